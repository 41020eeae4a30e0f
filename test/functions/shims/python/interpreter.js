import { spawn } from 'node:child_process';
import { once } from 'node:events';
import path from 'node:path';
import readline from 'node:readline';
import { projectRoot, pythonPath, runProgram } from '../../../harness/program.js';

export const shimDir = path.join(projectRoot, 'functions', 'python');
export const python = process.env.SHIM_PYTHON ?? pythonPath;
// -S leaves only the standard library. Development mode reports a socket that is never closed.
const FLAGS = ['-S', '-B', '-X', 'dev', '-W', 'error'];

const besideThisFile = (name) => new URL(name, import.meta.url).pathname;
const environment = (socketDir) => ({ PYTHONPATH: shimDir, NEARSTORE_SOCKET_DIR: socketDir });

/** What a function of scenarios.py returns. Any warning fails the test. */
export async function runScenario(t, name, { socketDir }, ...args) {
  const command = [...FLAGS, besideThisFile('scenarios.py'), name, ...args];
  const { code, stdout, stderr } = await runProgram(python, command, {
    env: environment(socketDir),
  });
  t.deepEqual({ code, stderr }, { code: 0, stderr: '' });
  return JSON.parse(stdout);
}

/** A Python process that lives through a test, and keeps its connections between calls. */
export function startDriver(t, { socketDir }, connect = {}) {
  const child = spawn(python, [...FLAGS, besideThisFile('driver.py')], {
    env: { PATH: process.env.PATH, ...environment(socketDir) },
    stdio: ['pipe', 'pipe', 'inherit'],
  });
  const exited = once(child, 'close');
  t.teardown(() => {
    child.kill('SIGKILL');
    return exited;
  });

  const resolvers = [];
  readline.createInterface(child.stdout).on('line', (line) => {
    const [id, outcome] = JSON.parse(line);
    resolvers[id](outcome);
  });
  const failure = exited.then(() => ({ error: 'the driver ended' }));

  /** Resolves with `{ result }` or `{ error, message }`. */
  function perform(step) {
    child.stdin.write(`${JSON.stringify({ connect, ...step, id: resolvers.length })}\n`);
    return Promise.race([new Promise((resolve) => resolvers.push(resolve)), failure]);
  }

  return {
    perform,
    call: (op, ...args) => perform({ op, args }),
    signal: (name) => child.kill(name),
  };
}

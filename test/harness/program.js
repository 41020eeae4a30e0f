import { spawn } from 'node:child_process';
import path from 'node:path';
import { fileURLToPath } from 'node:url';

export const projectRoot = fileURLToPath(new URL('../..', import.meta.url));
export const cliPath = path.join(projectRoot, 'bin', 'nearstore.js');
export const pythonPath = path.join(projectRoot, '.cache', 'venv', 'bin', 'python');

const RUN_LIMIT_MS = 120_000;

// A test file that crashes or times out skips its teardowns, and must still leave no process.
const running = new Set();
process.on('exit', () => {
  for (const child of running) child.kill('SIGKILL');
});
process.on('SIGTERM', () => process.exit(1));

/**
 * The developer's own NEARSTORE_* and OTEL_* settings must not reach a test. Nor need nearstore trust their
 * certificate authorities, which Node would parse at every start.
 */
function cleanEnvironment(args) {
  const isLeftOut = (name) =>
    /^(NEARSTORE|OTEL)_/.test(name) || (name === 'NODE_EXTRA_CA_CERTS' && args.includes(cliPath));
  return Object.fromEntries(Object.entries(process.env).filter(([name]) => !isLeftOut(name)));
}

/** A child process whose output is collected. `exited` resolves with `{ code, signal }`. */
export class Program {
  stdout = '';
  stderr = '';
  isRunning = true;
  #child;

  constructor(program, args, { env, cwd = projectRoot, input, timeoutMs } = {}) {
    const child = spawn(program, args, {
      cwd,
      env: { ...cleanEnvironment(args), ...env },
      timeout: timeoutMs,
      killSignal: 'SIGKILL',
    });
    this.#child = child;
    this.pid = child.pid;
    running.add(child);

    child.stdout.setEncoding('utf8').on('data', (text) => (this.stdout += text));
    child.stderr.setEncoding('utf8').on('data', (text) => (this.stderr += text));
    child.on('error', (error) => (this.stderr += `cannot run ${program}: ${error.message}\n`));
    // A program may end without reading its input; its exit status tells what happened.
    child.stdin.on('error', () => {});
    child.stdin.end(input);

    this.exited = new Promise((resolve) => {
      child.on('close', (code, signal) => {
        running.delete(child);
        this.isRunning = false;
        resolve({ code, signal });
      });
    });
  }

  get output() {
    return this.stdout + this.stderr;
  }

  /** Sends the signal, and waits for the process to end. */
  end(signal) {
    this.#child.kill(signal);
    return this.exited;
  }
}

/** Runs a program to its end. A failing status is returned, not thrown. */
export async function runProgram(program, args, options) {
  const child = new Program(program, args, { timeoutMs: RUN_LIMIT_MS, ...options });
  const { code, signal } = await child.exited;
  return { code, signal, stdout: child.stdout, stderr: child.stderr, output: child.output };
}

/** Runs `nearstore ...args`. Options: `env`, `cwd`, `input`, `timeoutMs`. */
export function runCli(args, options) {
  return runProgram(process.execPath, [cliPath, ...args], options);
}

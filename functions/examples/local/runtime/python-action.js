import { spawn } from 'node:child_process';
import { once } from 'node:events';
import fs from 'node:fs';
import readline from 'node:readline';

/** Like OpenWhisk's Python runtime, it feeds one process a line for each activation in turn. */
export async function loadPythonAction(mainName) {
  fs.renameSync('__main__.py', 'main__.py');
  fs.copyFileSync(new URL('launcher.py', import.meta.url), 'exec__.py');
  // -S hides installed packages, so that the zip must bring all that it needs.
  const child = spawn('python3', ['-S', 'exec__.py', mainName], {
    stdio: ['pipe', 'inherit', 'inherit', 'pipe'],
  });
  await once(child, 'spawn');
  const lines = readline.createInterface(child.stdio[3])[Symbol.asyncIterator]();

  async function nextResult() {
    const { done, value } = await lines.next();
    if (done) throw new Error('the Python process ended');
    return JSON.parse(value);
  }

  await nextResult();
  return (params, variables) => {
    child.stdin.write(`${JSON.stringify({ params, variables })}\n`);
    return nextResult();
  };
}

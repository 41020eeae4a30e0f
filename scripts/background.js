import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { projectRoot } from './run.js';

/** Not the lowest priority, or a script that can use only one core is left to run after the tests. */
const NICENESS = '5';

/**
 * Runs a script mainly with the CPU time that the tests leave, since many of them mostly wait.
 * @param {string} script
 * @param {string[]} scriptArgs
 * @returns {() => Promise<void>} Waits for the end, prints the output, and rejects on a fault.
 */
export function runInBackground(script, ...scriptArgs) {
  const args = ['-n', NICENESS, process.execPath, script, ...scriptArgs];
  const child = spawn('nice', args, { cwd: projectRoot, stdio: ['ignore', 'pipe', 'pipe'] });
  let output = '';
  for (const stream of [child.stdout, child.stderr]) {
    stream.on('data', (text) => (output += String(text)));
  }
  const ended = once(child, 'close');
  ended.catch(() => undefined);
  return async () => {
    await ended;
    console.log(output.trimEnd());
    if (child.exitCode !== 0) throw new Error('see above');
  };
}

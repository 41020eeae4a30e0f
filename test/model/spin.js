import path from 'node:path';
import { runProgram } from '../harness/program.js';
import { scratchDir } from '../harness/scratch.js';

const SEARCH_LIMIT_MS = 3_600_000;
/** Every step of the models touches shared state, so partial order reduction would gain nothing. */
const COMPILER_FLAGS = ['-O1', '-w', '-DSAFETY', '-DNOREDUCE', '-DNOFAIR', '-DMEMLIM=6000'];
const INCOMPLETE = /Search not completed|max search depth too small|MEMLIM|out of memory/;

async function mustRun(program, args, options) {
  const { code, output } = await runProgram(program, args, options);
  if (code !== 0) throw new Error(`${program} failed:\n${output}`);
  return output;
}

/**
 * Compiles a model's verifier, and gives a function that runs it with some settings. That resolves
 * with `{ states, violated }`. Unless a property was violated, every state has been visited.
 */
export async function compileModel(t, name, { isLarge }) {
  const cwd = scratchDir(t);
  const model = new URL(`${name}.pml`, import.meta.url).pathname;
  await mustRun('spin', ['-a', model], { cwd });
  // Collapsing loses no state. It takes a third of the memory, and twice the time.
  const flags = [...COMPILER_FLAGS, ...(isLarge ? ['-DCOLLAPSE'] : [])];
  await mustRun('gcc', [...flags, '-o', 'pan', 'pan.c'], { cwd });

  return async (settings) => {
    const options = { cwd, env: settings, timeoutMs: SEARCH_LIMIT_MS };
    const output = await mustRun(path.join(cwd, 'pan'), ['-n', isLarge ? '-w26' : '-w21'], options);
    const violated = /assertion violated (\w+)/.exec(output)?.[1];
    if (violated === undefined && (INCOMPLETE.test(output) || !output.includes('errors: 0'))) {
      throw new Error(`the search did not finish:\n${output}`);
    }
    return { states: Number(/(\S+) states, stored/.exec(output)[1]), violated };
  };
}

import fs from 'node:fs';
import { availableParallelism } from 'node:os';
import path from 'node:path';
import { runJobs } from '../building/jobs.js';
import { unitsOf } from '../building/units.js';
import { projectRoot, run } from '../run.js';
import { pythonTool } from '../setup/python-tools.js';
import { nativeTestFlags } from '../testing/native-tests.js';

/**
 * @param {string[]} files
 * @returns {string[][]}
 */
function halves(files) {
  const middle = Math.ceil(files.length / 2);
  return [files.slice(0, middle), files.slice(middle)];
}

/**
 * Checks the files as one translation unit. The verdict is all that is shown.
 * @param {string[]} batch
 * @param {string} unit Where to write it.
 * @returns {Promise<boolean>}
 */
function passTogether(batch, unit) {
  // Pasted and not included, since some checks look at the main file alone. An #undef ends the
  // stretch in which a second #include of a header counts as a duplicate.
  const texts = batch.map((file) => fs.readFileSync(path.join(projectRoot, file), 'utf8'));
  fs.writeFileSync(unit, texts.join('\n#undef NEARSTORE_NEXT_FILE\n'));
  const folders = [...new Set(batch.map((file) => path.dirname(file)))];
  const args = [unit, '--', ...nativeTestFlags(), ...folders.flatMap((each) => ['-iquote', each])];
  return run(pythonTool('clang-tidy'), args, { stdio: 'ignore' }).then(
    () => true,
    () => false,
  );
}

/**
 * @param {string[]} batch
 * @param {string} unit
 * @returns {Promise<string[]>} The files that fail on their own.
 */
async function rejectedAmong(batch, unit) {
  if (batch.length === 1) {
    const args = ['--quiet', ...batch, '--', ...nativeTestFlags()];
    return run(pythonTool('clang-tidy'), args).then(
      () => [],
      () => batch,
    );
  }
  if (await passTogether(batch, unit)) return [];
  const rejected = [];
  for (const half of halves(batch)) rejected.push(...(await rejectedAmong(half, unit)));
  if (rejected.length === 0) {
    const range = `${batch[0] ?? ''} to ${batch.at(-1) ?? ''}`;
    console.log(`    ${range} pass only apart. Rename what clashes, or see building/units.js.`);
  }
  return rejected;
}

/**
 * Checks the files on every core, and reports all that fail instead of the first.
 * @param {string[]} files
 * @returns {Promise<void>}
 */
export async function runClangTidy(files) {
  /** @type {string[]} */
  const rejected = [];
  // Inside the project, where .clang-tidy applies.
  fs.mkdirSync(path.join(projectRoot, 'build'), { recursive: true });
  const unitDir = fs.mkdtempSync(path.join(projectRoot, 'build', 'tidy-'));

  try {
    await runJobs(unitsOf(files), availableParallelism(), async (batch, index) => {
      rejected.push(...(await rejectedAmong(batch, path.join(unitDir, `${index}.cc`))));
    });
  } finally {
    fs.rmSync(unitDir, { recursive: true });
  }
  if (rejected.length > 0) throw new Error(`clang-tidy rejected ${rejected.join(', ')}`);
}

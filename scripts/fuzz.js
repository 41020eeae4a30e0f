// Fuzzes for longer than `npm test` does, on an optimized build, and keeps each corpus for next time.
import path from 'node:path';
import { InvalidArgumentError, Argument, program } from 'commander';
import { projectRoot } from './run.js';
import { fuzz, FUZZER_NAMES } from './sanitizers/fuzzing.js';
import { installSystemPackages, SANITIZER_PACKAGES } from './setup/system-packages.js';
import { runStep } from './step.js';

const MAX_SECONDS = 7 * 24 * 3600;

/**
 * @param {string} text
 * @returns {number}
 */
function readSeconds(text) {
  const seconds = Number(text);
  if (Number.isInteger(seconds) && seconds > 0 && seconds <= MAX_SECONDS) return seconds;
  throw new InvalidArgumentError(`It is a whole number from 1 to ${MAX_SECONDS}.`);
}

program
  .name('npm run fuzz --')
  .addArgument(new Argument('[fuzzers...]', 'all, unless some are named').choices(FUZZER_NAMES))
  .option('--seconds <count>', 'how long each one runs', readSeconds, 300)
  .parse();

const seconds = Number(program.getOptionValue('seconds'));
const isWanted = (/** @type {string} */ name) =>
  program.args.length === 0 || program.args.includes(name);

await installSystemPackages(SANITIZER_PACKAGES);
for (const name of FUZZER_NAMES.filter(isWanted)) {
  const hasPassed = await runStep(`fuzzing: ${name}`, async () => {
    const corpusDir = path.join(projectRoot, '.cache', 'corpus', name);
    const { failed } = await fuzz(name, { optimization: '-O1', corpusDir, length: { seconds } });
    if (failed > 0) throw new Error(`to replay it: build/fuzz-${name}-O1 FILE, as named above`);
  });
  if (!hasPassed) process.exitCode = 1;
}

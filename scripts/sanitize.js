// The sanitizers' and the fuzzers' part of `npm test`, by itself.
import { parseArgs } from 'node:util';
import { buildSanitized, SANITIZED_SUITES } from './sanitizers/suites.js';
import { installSystemPackages, SANITIZER_PACKAGES } from './setup/system-packages.js';
import { runStep } from './step.js';

const { values } = parseArgs({ options: { 'build-only': { type: 'boolean' } } });

const isBuilt = await runStep('sanitized builds', async () => {
  await installSystemPackages(SANITIZER_PACKAGES);
  await buildSanitized();
});
if (!isBuilt) process.exit(1);

for (const [name, runTests] of values['build-only'] ? [] : Object.entries(SANITIZED_SUITES)) {
  const hasPassed = await runStep(name, async () => {
    if ((await runTests()).failed > 0) throw new Error('see above');
  });
  if (!hasPassed) process.exitCode = 1;
}

// Usage: node scripts/lint.js [--format] [PATH...]
import fs from 'node:fs';
import path from 'node:path';
import { parseArgs } from 'node:util';
import { lintFiles } from './linting/lint-files.js';
import { projectRoot, run } from './run.js';
import { installPythonTools } from './setup/python-tools.js';
import { installSystemPackages, TEST_PACKAGES } from './setup/system-packages.js';
import { runStep } from './step.js';

const { values, positionals } = parseArgs({
  options: { format: { type: 'boolean' } },
  allowPositionals: true,
});

const isReady = await runStep('set-up', async () => {
  // clang-tidy reads the headers that the tests include.
  await installSystemPackages(values.format ? ['python3-venv', 'golang-go'] : TEST_PACKAGES);
  await installPythonTools();
  if (!fs.existsSync(path.join(projectRoot, 'node_modules'))) {
    await run(process.execPath, ['scripts/build.js']);
  }
});
if (!isReady) process.exit(1);

const failed = await lintFiles(values.format ? 'format' : 'check', positionals);
if (failed.length > 0) {
  console.log(`Failed: ${failed.join(', ')}`);
  process.exitCode = 1;
}

// Runs the whole suite on Node 24, or with arguments only ava, on the files that they name.
import path from 'node:path';
import { run } from './run.js';
import { installNode24 } from './setup/node24.js';

try {
  const node = await installNode24();
  const env = { ...process.env, PATH: [path.dirname(node), process.env.PATH].join(path.delimiter) };
  const files = process.argv.slice(2);
  await run(node, ['--version']);
  await run(node, files.length > 0 ? ['node_modules/.bin/ava', ...files] : ['scripts/test.js'], {
    env,
  });
} catch (error) {
  console.error(error instanceof Error ? error.message : String(error));
  process.exitCode = 1;
}

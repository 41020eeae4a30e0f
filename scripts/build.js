// Installs the dependencies if they are missing or outdated, then builds the shim and sidecar.
import { createHash } from 'node:crypto';
import fs from 'node:fs';
import path from 'node:path';
import { buildNodeShim } from './build-node-shim.js';
import { compile } from './compile.js';
import { productTargets } from './native-targets.js';
import { projectRoot, run } from './run.js';

const NATIVE_TENSORFLOW_LIMIT_MS = 90_000;

/**
 * The one install script that is run. It downloads a binary that nearstore can do without.
 * @returns {Promise<void>}
 */
async function tryNativeTensorFlow() {
  if (process.env.NEARSTORE_TFJS_BACKEND === 'wasm') return;
  const args = ['rebuild', '@tensorflow/tfjs-node'];
  await run('npm', args, { stdio: 'ignore', timeout: NATIVE_TENSORFLOW_LIMIT_MS }).catch(() => {
    console.log('The optional binary of tfjs-node could not be installed; WASM will do instead.');
  });
}

/** @returns {Promise<void>} */
async function installDependencies() {
  const lockFile = fs.readFileSync(path.join(projectRoot, 'package-lock.json'));
  const wanted = createHash('sha256').update(lockFile).digest('hex');
  const stamp = path.join(projectRoot, 'node_modules', '.installed-lock');
  if (fs.existsSync(stamp) && fs.readFileSync(stamp, 'utf8') === wanted) return;
  await run('npm', ['ci', '--include=dev', '--ignore-scripts', '--no-audit', '--no-fund']);
  await tryNativeTensorFlow();
  fs.writeFileSync(stamp, wanted);
}

try {
  await installDependencies();
  await buildNodeShim();
  for (const target of productTargets()) await compile(target);
  await run(process.execPath, ['node_modules/typescript/bin/tsc']);
} catch (error) {
  console.error(`The build failed: ${error instanceof Error ? error.message : String(error)}`);
  process.exit(1);
}

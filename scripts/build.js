// In a checkout, installs the dependencies if they are missing or outdated, then builds the shim
// and the sidecar. In an installed package, builds now what its first use would.
import fs from 'node:fs';
import { BUNDLE_DIR, bundle } from './building/bundle.js';
import { installDependencies, LOCK_FILE, tryNativeTensorFlow } from './building/dependencies.js';
import { compile } from './compile.js';
import { floorTarget, productTargets } from './native-targets.js';
import { run } from './run.js';

/** @returns {Promise<void>} */
async function buildCheckout() {
  if (await installDependencies()) await tryNativeTensorFlow();
  const { buildNodeShim } = await import('./build-node-shim.js');
  await buildNodeShim();
  for (const target of [...productTargets(), floorTarget()]) await compile(target);
  await run(process.execPath, ['node_modules/typescript/bin/tsc']);
  await bundle();
}

/** @returns {Promise<void>} */
async function buildInstalledPackage() {
  for (const target of productTargets()) await compile(target);
  fs.rmSync(new URL('../build/objects', import.meta.url), { recursive: true, force: true });
  if (!fs.existsSync(BUNDLE_DIR)) await bundle();
}

try {
  // npm leaves the lock file out of every package.
  await (fs.existsSync(LOCK_FILE) ? buildCheckout() : buildInstalledPackage());
} catch (error) {
  console.error(`The build failed: ${error instanceof Error ? error.message : String(error)}`);
  process.exit(1);
}

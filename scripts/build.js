// In a checkout, installs the dependencies if they are missing or outdated, then builds the shim
// and the sidecar. In an installed package, builds now what its first use would.
// With --to-serve, it leaves the lab to its first use.
import fs from 'node:fs';
import path from 'node:path';
import { BUNDLE_DIR, bundle } from './building/bundle.js';
import { installDependencies, LOCK_FILE, tryNativeTensorFlow } from './building/dependencies.js';
import { compile } from './compile.js';
import { coreTarget, floorTargets, labTargets } from './native-targets.js';
import { projectRoot, run } from './run.js';

/** @typedef {import('./compile.js').Target} Target */

/**
 * @param {Target[]} lab What `serve` does not need.
 * @returns {Target[]}
 */
function coreAnd(lab) {
  if (!process.argv.includes('--to-serve')) return [coreTarget(), ...lab];
  // What an earlier build has left would be used, so it must not go stale.
  const built = lab.filter(({ output }) => fs.existsSync(path.join(projectRoot, output)));
  return [coreTarget(), ...built];
}

/** @returns {Promise<void>} */
async function buildCheckout() {
  if (await installDependencies()) await tryNativeTensorFlow();
  const { buildNodeShim } = await import('./build-node-shim.js');
  await buildNodeShim();
  for (const target of coreAnd([...labTargets(), ...floorTargets()])) await compile(target);
  await run(process.execPath, ['node_modules/typescript/bin/tsc']);
  await bundle();
}

/** @returns {Promise<void>} */
async function buildInstalledPackage() {
  for (const target of coreAnd(labTargets())) await compile(target);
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

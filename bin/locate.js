import { statSync } from 'node:fs';
import { createRequire } from 'node:module';
import path from 'node:path';
import { fileURLToPath } from 'node:url';

const DIST = fileURLToPath(new URL('../dist', import.meta.url));
const COMPILED = { main: 'sidecar/cli/main.js', index: 'sidecar/index.js' };

function modifiedMs(file) {
  return statSync(file, { throwIfNoEntry: false })?.mtimeMs ?? -1;
}

/**
 * @param {'main' | 'index'} entry The command, or the API.
 * @returns {string} The file to load for it.
 */
export function locate(entry) {
  const bundled = path.join(DIST, 'bundle', `${entry}.js`);
  const bundledMs = modifiedMs(bundled);
  // In a checkout, tsc may have run by itself since the last build.
  if (modifiedMs(path.join(DIST, 'tsconfig.tsbuildinfo')) > bundledMs) {
    return path.join(DIST, COMPILED[entry]);
  }
  if (bundledMs >= 0) return bundled;
  // An install from git brings the sources alone.
  const { buildOnFirstUse } = createRequire(import.meta.url)('../scripts/building/first-use.js');
  return path.join(buildOnFirstUse('bundle'), `${entry}.js`);
}

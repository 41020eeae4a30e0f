import fs from 'node:fs';

const DIST = new URL('../dist/', import.meta.url);
const COMPILED = { main: 'sidecar/cli/main.js', index: 'sidecar/index.js' };

function modifiedMs(name) {
  return fs.statSync(new URL(name, DIST), { throwIfNoEntry: false })?.mtimeMs;
}

/**
 * @param {'main' | 'index'} entry The command, or the API.
 * @returns {URL} The module to load for it.
 */
export function locate(entry) {
  const bundled = `bundle/${entry}.js`;
  // In a checkout, tsc may have run by itself since the last build.
  const isOutdated = modifiedMs('tsconfig.tsbuildinfo') > (modifiedMs(bundled) ?? 0);
  return new URL(isOutdated ? COMPILED[entry] : bundled, DIST);
}

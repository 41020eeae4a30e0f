import fs from 'node:fs';
import { createRequire } from 'node:module';
import path from 'node:path';
import { fileURLToPath } from 'node:url';
import { zipSync } from 'fflate';

const fromFunctions = (name) => fileURLToPath(new URL(`../../${name}`, import.meta.url));

/** The files under a directory, by their names in a zip. */
function filesUnder(directory, prefix = '') {
  const names = fs.readdirSync(directory, { recursive: true }).sort();
  const isWanted = (name) =>
    !name.includes('__pycache__') && fs.statSync(path.join(directory, name)).isFile();
  const entry = (name) => [prefix + name, fs.readFileSync(path.join(directory, name))];
  return Object.fromEntries(names.filter(isWanted).map(entry));
}

/** Laid out as `npm install` would leave it, since a runtime installs nothing. */
function nodeShim() {
  const manifest = fromFunctions('client/package.json');
  const undici = path.dirname(createRequire(manifest).resolve('undici/package.json'));
  return {
    'node_modules/@nearstore/client/package.json': fs.readFileSync(manifest),
    ...filesUnder(fromFunctions('client/dist'), 'node_modules/@nearstore/client/dist/'),
    ...filesUnder(undici, 'node_modules/undici/'),
  };
}

function pythonShim() {
  return filesUnder(fromFunctions('python/nearstore'), 'nearstore/');
}

const SHIM_OF_EXAMPLE = { sessions: nodeShim, sort: nodeShim, leaderboard: pythonShim };

/** Writes a zip for each example, with its shim inside, and gives their paths. */
export function buildZips(outputDir) {
  fs.mkdirSync(outputDir, { recursive: true });
  return Object.entries(SHIM_OF_EXAMPLE).map(([name, shim]) => {
    const file = path.join(outputDir, `${name}.zip`);
    fs.writeFileSync(
      file,
      zipSync({ ...filesUnder(fromFunctions(`examples/${name}`)), ...shim() }),
    );
    return file;
  });
}

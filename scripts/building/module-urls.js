// Lets a module use import.meta.url in the same way whether it is bundled or not.
import fs from 'node:fs';
import path from 'node:path';
import { pathToFileURL } from 'node:url';
import { projectRoot } from '../run.js';

const SOURCE_DIR = path.join(projectRoot, 'sidecar');
const MODULE_URL = /new URL\('(\.[^']*)\.js', import\.meta\.url\)|import\.meta\.url/g;

/**
 * A module that another names by `new URL('./name.js', import.meta.url)` is an entry point.
 * @returns {Record<string, string>} Their files, by a name such as `steering-worker`.
 */
export function findWorkers() {
  const files = fs
    .readdirSync(SOURCE_DIR, { recursive: true, encoding: 'utf8' })
    .filter((name) => name.endsWith('.ts'))
    .map((name) => path.join(SOURCE_DIR, name))
    .flatMap((file) =>
      [...fs.readFileSync(file, 'utf8').matchAll(MODULE_URL)].flatMap(([, named]) =>
        named === undefined ? [] : [path.resolve(path.dirname(file), `${named}.ts`)],
      ),
    )
    .filter((file) => fs.existsSync(file));
  return Object.fromEntries(
    files.map((file) => [path.relative(SOURCE_DIR, file).slice(0, -3).replaceAll('/', '-'), file]),
  );
}

/**
 * Gives each module the URL that it has under dist/sidecar, and each worker its bundle's.
 * @param {Record<string, string>} workers
 * @param {boolean} isInPackage Whether the bundle goes to dist/bundle, and moves with the package.
 * @returns {import('esbuild').Plugin}
 */
export function keepModuleUrls(workers, isInPackage) {
  // Code lands in the bundle's directory or in chunks/ below it.
  const bundleUrl = String.raw`import.meta.url.replace(/(chunks\/)?[^/]*$/, '')`;

  /** @param {string} file */
  const rewrite = (file) => {
    const compiled = path.relative(projectRoot, file).replace(/\.ts$/, '.js');
    const ownUrl = isInPackage
      ? `new URL(${JSON.stringify(`../${compiled}`)}, ${bundleUrl}).href`
      : JSON.stringify(pathToFileURL(path.join(projectRoot, 'dist', compiled)).href);
    return fs.readFileSync(file, 'utf8').replace(MODULE_URL, (text, named) => {
      const target = path.resolve(path.dirname(file), `${String(named)}.ts`);
      const worker = Object.keys(workers).find((name) => workers[name] === target);
      if (worker === undefined) return text.replace('import.meta.url', () => ownUrl);
      return `new URL('${worker}.js', ${bundleUrl})`;
    });
  };

  return {
    name: 'module-urls',
    setup(build) {
      build.onLoad({ filter: /\.ts$/ }, ({ path: file }) => ({
        contents: rewrite(file),
        loader: 'ts',
      }));
    },
  };
}

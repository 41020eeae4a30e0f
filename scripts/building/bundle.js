// Bundles the command, its workers and the API. Finding, reading and linking several hundred
// modules would otherwise be most of the cost of a start.
import fs from 'node:fs';
import path from 'node:path';
import { projectRoot } from '../run.js';
import { collectLicences } from './licences.js';
import { findWorkers, keepModuleUrls } from './module-urls.js';
import { replaceFile } from './replace-file.js';

export const BUNDLE_DIR = path.join(projectRoot, 'dist', 'bundle');

/** These find files of their own, or are also reached by `require` and must be one instance. */
const EXTERNAL = ['@opentelemetry/*', '@tensorflow/*'];

/** Bundled CommonJS packages require Node's own modules. */
const BANNER = `import { createRequire as createBundleRequire } from 'node:module';
const require = createBundleRequire(import.meta.url);`;

/**
 * Zod's `z` holds its messages in some fifty languages, of which English alone is used.
 * @type {import('esbuild').Plugin}
 */
const englishZod = {
  name: 'english-zod',
  setup(build) {
    build.onLoad({ filter: /\/zod\/v4\/locales\/index\.js$/ }, () => ({
      contents: "export { default as en } from './en.js';",
    }));
  },
};

/**
 * @param {string} directory
 * @param {Map<string, Uint8Array | string>} files By path.
 */
function replaceDirectory(directory, files) {
  // A process that starts meanwhile must find the chunks that its entry point names.
  const chunksFirst = [...files].sort(
    ([left], [right]) => Number(right.includes('/chunks/')) - Number(left.includes('/chunks/')),
  );
  for (const [file, contents] of chunksFirst) replaceFile(file, contents);
  // Not a recursive listing, which would follow links out of the directory.
  const present = [directory, path.join(directory, 'chunks')].flatMap((parent) =>
    fs.readdirSync(parent).map((name) => path.join(parent, name)),
  );
  for (const file of present) {
    if (/\.(js|map)$/.test(file) && !files.has(file)) fs.rmSync(file, { force: true });
  }
}

/**
 * Nothing is minified, so that a stack trace names the functions of the source.
 * @param {string} [directory]
 * @returns {Promise<void>}
 */
export async function bundle(directory = BUNDLE_DIR) {
  // Imported late: the build starts before the dependencies are installed.
  const { build } = await import('esbuild');
  const isInPackage = directory === BUNDLE_DIR;
  const workers = findWorkers();
  const { outputFiles, metafile } = await build({
    absWorkingDir: projectRoot,
    entryPoints: { main: 'sidecar/cli/main.ts', index: 'sidecar/index.ts', ...workers },
    outdir: directory,
    chunkNames: 'chunks/[name]-[hash]',
    bundle: true,
    splitting: true,
    format: 'esm',
    platform: 'node',
    target: 'node20.19',
    external: EXTERNAL,
    banner: { js: BANNER },
    plugins: [keepModuleUrls(workers, isInPackage), englishZod],
    // An installed package has no tsconfig.json, and must not be given its host project's.
    tsconfigRaw: { compilerOptions: { target: 'ES2023', verbatimModuleSyntax: true } },
    // Where node_modules is a link, its target would otherwise be named in the output.
    preserveSymlinks: isInPackage,
    sourcemap: true,
    sourcesContent: false,
    legalComments: 'none',
    metafile: true,
    write: false,
    logLevel: 'warning',
  });

  /** @type {Map<string, Uint8Array | string>} */
  const files = new Map(outputFiles.map((file) => [file.path, file.contents]));
  files.set(path.join(directory, 'LICENSES.txt'), collectLicences(Object.keys(metafile.inputs)));
  replaceDirectory(directory, files);
}

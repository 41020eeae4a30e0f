// Each module format is one file, because a cold start pays for every file that it loads.
import fs from 'node:fs';
import path from 'node:path';
import { fingerprint } from './building/fingerprint.js';
import { projectRoot, run } from './run.js';

const SHIM = path.join(projectRoot, 'functions', 'client');
const STAMP = path.join(SHIM, 'dist', '.sources');
const INPUTS = [
  'functions/client/src',
  'functions/client/tsconfig.json',
  'package-lock.json',
  'scripts/build-node-shim.js',
  'tsconfig.json',
];

/** @returns {Promise<void>} */
export async function buildNodeShim() {
  const wanted = fingerprint(INPUTS);
  if (fs.existsSync(STAMP) && fs.readFileSync(STAMP, 'utf8') === wanted) return;
  fs.rmSync(path.dirname(STAMP), { recursive: true, force: true });

  // Imported late: the build starts before the dependencies are installed.
  const { build } = await import('esbuild');
  const [esm, cjs] = [path.join(SHIM, 'dist', 'esm'), path.join(SHIM, 'dist', 'cjs')];
  await run(process.execPath, [
    'node_modules/typescript/bin/tsc',
    '-p',
    SHIM,
    '--emitDeclarationOnly',
  ]);
  fs.cpSync(esm, cjs, { recursive: true, filter: (file) => !file.endsWith('.js') });
  fs.writeFileSync(path.join(cjs, 'package.json'), '{ "type": "commonjs" }\n');

  for (const format of /** @type {const} */ (['esm', 'cjs'])) {
    await build({
      absWorkingDir: SHIM,
      entryPoints: ['src/index.ts'],
      outdir: `dist/${format}`,
      bundle: true,
      packages: 'external',
      platform: 'node',
      target: 'node18',
      format,
      // CommonJS gets `require`, which spares it from starting the ESM loader.
      supported: { 'dynamic-import': format === 'esm' },
    });
  }
  fs.writeFileSync(STAMP, wanted);
}

// Builds what `npm pack` takes: the bundle and the API's types. C++ is compiled where it will run.
import fs from 'node:fs';
import path from 'node:path';
import { projectRoot } from '../run.js';
import { bundle } from './bundle.js';
import { installDependencies } from './dependencies.js';

const TYPES_DIR = path.join(projectRoot, 'dist', 'types');

/** Keeps only the declarations that the API's own lead to. */
async function writeTypes() {
  const { default: ts } = await import('typescript');
  const sourceDir = path.join(projectRoot, 'sidecar');
  const program = ts.createProgram([path.join(sourceDir, 'index.ts')], {
    target: ts.ScriptTarget.ES2023,
    module: ts.ModuleKind.NodeNext,
    lib: ['lib.es2023.d.ts'],
    types: ['node'],
    strict: true,
    noUncheckedIndexedAccess: true,
    noCheck: true,
    declaration: true,
    emitDeclarationOnly: true,
    stripInternal: true,
    rootDir: sourceDir,
    outDir: TYPES_DIR,
  });
  /** @type {Map<string, string>} */
  const declarations = new Map();
  program.emit(undefined, (file, text) => declarations.set(file, text));

  fs.rmSync(TYPES_DIR, { recursive: true, force: true });
  const needed = new Set([path.join(TYPES_DIR, 'index.d.ts')]);
  for (const file of needed) {
    const text = declarations.get(file);
    if (text === undefined) throw new Error(`${file} was not generated`);
    fs.mkdirSync(path.dirname(file), { recursive: true });
    fs.writeFileSync(file, text);
    for (const { fileName } of ts.preProcessFile(text).importedFiles) {
      if (!fileName.startsWith('.')) continue;
      needed.add(path.resolve(path.dirname(file), fileName.replace(/\.js$/, '.d.ts')));
    }
  }
}

await installDependencies();
await bundle();
await writeTypes();

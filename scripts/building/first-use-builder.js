// The process behind first-use.js. It tells the user of progress on standard error, and its
// parent of a failure on standard output.
import fs from 'node:fs';
import { createRequire } from 'node:module';
import path from 'node:path';
import { compile, findCompiler } from '../compile.js';
import { productTargets } from '../native-targets.js';
import { projectRoot } from '../run.js';
import { takeBuildLock } from './build-lock.js';
import { bundle } from './bundle.js';
import { writableCacheDir } from './cache-dir.js';

const PARENT_CHECK_MS = 200;

const [name = '', description = '', parentPid] = process.argv.slice(2);
const abandoned = new AbortController();

/**
 * Lets a bundle outside the package import what it leaves external.
 * @param {string} directory
 */
function linkDependencies(directory) {
  const require = createRequire(path.join(projectRoot, 'package.json'));
  /** @type {unknown} */
  const manifest = require('./package.json');
  const { dependencies } = /** @type {{ dependencies: object }} */ (manifest);
  for (const dependency of Object.keys(dependencies)) {
    const places = (require.resolve.paths(dependency) ?? []).map((at) => path.join(at, dependency));
    const target = places.find((place) => fs.existsSync(place));
    if (target === undefined) throw new Error(`${dependency} is not installed; run npm install`);
    const link = path.join(directory, 'node_modules', dependency);
    fs.mkdirSync(path.dirname(link), { recursive: true });
    fs.symlinkSync(target, link);
  }
}

/**
 * @param {string} output
 * @param {string} workDir
 * @returns {Promise<void>}
 */
async function buildJavaScript(output, workDir) {
  console.error(`nearstore: building ${description} on first use, into ${output}`);
  // As deep as the output, so that the source maps' relative paths hold after the move.
  const partial = fs.mkdtempSync(`${workDir}-`);
  fs.writeFileSync(path.join(partial, 'package.json'), '{ "type": "module" }\n');
  linkDependencies(partial);
  await bundle(partial);
  fs.renameSync(partial, output);
}

/**
 * @param {string} output
 * @param {string} workDir A build that was killed has left its objects there, to go on from.
 * @returns {Promise<void>}
 */
async function buildNative(output, workDir) {
  const target = productTargets().find((each) => each.output === `build/${path.basename(output)}`);
  if (target === undefined) throw new Error('there is no such target');
  const compiler = findCompiler();
  console.error(
    `nearstore: compiling ${description} with ${compiler} on first use, into ${output}; ` +
      'this can take a minute or two',
  );
  const linked = path.join(workDir, path.basename(output));
  const options = { objectsDir: workDir, signal: abandoned.signal, isQuiet: true };
  await compile({ ...target, output: linked }, options);
  // A power cut must not leave an empty file under the name that says it is finished.
  fs.fsyncSync(fs.openSync(linked, 'r'));
  fs.renameSync(linked, output);
}

/** @returns {Promise<void>} */
async function buildOnce() {
  const output = path.join(writableCacheDir(), name);
  await takeBuildLock(output, () => {
    console.error(`nearstore: waiting for another process, which is building ${description}`);
  });
  if (fs.existsSync(output)) return;

  const [directory, workDir] = [path.dirname(output), `${output}.work`];
  fs.mkdirSync(directory, { recursive: true });
  await (path.basename(name) === 'bundle' ? buildJavaScript : buildNative)(output, workDir);
  for (const entry of fs.readdirSync(directory).map((each) => path.join(directory, each))) {
    if (entry.startsWith(workDir)) fs.rmSync(entry, { recursive: true, force: true });
  }
}

function stop() {
  abandoned.abort();
  process.exit(1);
}

// Whatever the user's own mask, nobody else may change code that will be run.
process.umask(process.umask(0o022) | 0o022);
process.on('SIGTERM', stop);
setInterval(() => {
  if (String(process.ppid) !== parentPid) stop();
}, PARENT_CHECK_MS).unref();

try {
  await buildOnce();
} catch (error) {
  console.log(error instanceof Error ? error.message : String(error));
  stop();
}

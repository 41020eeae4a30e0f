import fs from 'node:fs';
import path from 'node:path';
import { pathToFileURL } from 'node:url';
import { projectRoot, run } from '../run.js';

const COMMIT = '4ff48aacfea7d9fed588998490e0434d6df715d8';
/** What `serve` needs. Its dependencies are this checkout's, one directory further up. */
const PATHS = ['package.json', 'bin', 'dashboard', 'models', 'native', 'scripts', 'sidecar'];

/**
 * With that release's own scripts, but without the optimiser, which would take most of the time.
 * @param {string} directory
 * @returns {Promise<void>}
 */
async function build(directory) {
  /** @param {string} name */
  const urlOf = (name) => pathToFileURL(path.join(directory, 'scripts', name)).href;
  const script = `
    import { bundle } from '${urlOf('building/bundle.js')}';
    import { compile } from '${urlOf('compile.js')}';
    import { productTargets } from '${urlOf('native-targets.js')}';
    const [addon] = productTargets();
    const compileFlags = addon.compileFlags.filter((flag) => !['-O2', '-g1'].includes(flag));
    await compile({ ...addon, compileFlags }, { isQuiet: true });
    await bundle();`;
  await run(process.execPath, ['--input-type=module', '--eval', script], { cwd: directory });
  fs.rmSync(path.join(directory, 'build', 'objects'), { recursive: true });
}

/**
 * Builds release 0.1.0 from this repository's history, unless the cache has it.
 * @returns {Promise<string>} Its command.
 */
export async function installFirstRelease() {
  const directory = path.join(projectRoot, '.cache', 'nearstore-0.1.0');
  const command = path.join(directory, 'bin', 'nearstore.js');
  if (fs.existsSync(command)) return command;

  fs.mkdirSync(path.dirname(directory), { recursive: true });
  const partial = fs.mkdtempSync(`${directory}-`);
  try {
    const archive = path.join(partial, 'source.tar');
    await run('git', ['archive', `--output=${archive}`, COMMIT, ...PATHS]).catch(() => {
      throw new Error(`the upgrade tests need commit ${COMMIT}; run "git fetch --unshallow"`);
    });
    await run('tar', ['-xf', archive], { cwd: partial });
    fs.rmSync(archive);
    await build(partial);
    // Another test file may have built it meanwhile.
    if (!fs.existsSync(command)) fs.renameSync(partial, directory);
  } finally {
    fs.rmSync(partial, { recursive: true, force: true });
  }
  return command;
}

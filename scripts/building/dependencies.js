// Installs a checkout's dependencies.
import { createHash } from 'node:crypto';
import fs from 'node:fs';
import path from 'node:path';
import { projectRoot, run } from '../run.js';

export const LOCK_FILE = path.join(projectRoot, 'package-lock.json');

const NATIVE_TENSORFLOW = '@tensorflow/tfjs-node';
const NATIVE_TENSORFLOW_LIMIT_MS = 90_000;

/** What an `npm pack` or `npm install` that runs this script was told is not meant for these. */
const OUTER_SETTING =
  /^npm_config_(dry_run|global|json|local_prefix|location|no_save|omit|package_lock\w*|save\w*|workspaces?)$/i;

/**
 * @param {string[]} args
 * @param {import('node:child_process').SpawnOptions} [options]
 * @returns {Promise<void>}
 */
function npm(args, options) {
  const inherited = Object.entries(process.env).filter(([name]) => !OUTER_SETTING.test(name));
  return run('npm', [...args, '--include=dev', '--no-audit', '--no-fund'], {
    env: Object.fromEntries(inherited),
    // Standard output belongs to `npm pack`, which prints the file's name there.
    stdio: ['ignore', process.stderr, process.stderr],
    ...options,
  });
}

/**
 * The one install script that is run. It downloads a binary that nearstore can do without, which
 * is why the package is an optional peer that no install of nearstore brings or waits for.
 * @returns {Promise<void>}
 */
export async function tryNativeTensorFlow() {
  if (process.env.NEARSTORE_TFJS_BACKEND === 'wasm') return;
  try {
    await npm(['install', '--no-save', '--save-optional', '--ignore-scripts', NATIVE_TENSORFLOW]);
    await npm(['rebuild', NATIVE_TENSORFLOW], {
      stdio: 'ignore',
      timeout: NATIVE_TENSORFLOW_LIMIT_MS,
    });
  } catch {
    console.error('The optional binary of tfjs-node could not be installed; WASM will do instead.');
  }
}

/** @returns {Promise<boolean>} False if they were installed already, from this very lock file. */
export async function installDependencies() {
  const wanted = createHash('sha256').update(fs.readFileSync(LOCK_FILE)).digest('hex');
  const stamp = path.join(projectRoot, 'node_modules', '.installed-lock');
  if (fs.existsSync(stamp) && fs.readFileSync(stamp, 'utf8') === wanted) return false;
  await npm(['ci', '--ignore-scripts']);
  fs.writeFileSync(stamp, wanted);
  return true;
}

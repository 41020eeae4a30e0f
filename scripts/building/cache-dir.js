// Where first-use builds are kept, since an installed package may be read-only.
import fs from 'node:fs';
import os from 'node:os';
import path from 'node:path';

/** @returns {string | undefined} */
function homeDir() {
  try {
    return os.homedir();
  } catch {
    // A container's user may have neither HOME nor an entry in /etc/passwd.
    return undefined;
  }
}

/** @returns {string[]} In order of preference. */
function candidates() {
  const { NEARSTORE_CACHE_DIR: chosen, XDG_CACHE_HOME: standard } = process.env;
  if (chosen) return [path.resolve(chosen)];
  const home = homeDir();
  const parents = [standard, home && path.join(home, '.cache')];
  return [
    ...parents.flatMap((parent) => (parent?.startsWith('/') ? path.join(parent, 'nearstore') : [])),
    path.resolve(os.tmpdir(), `nearstore-cache-${String(process.geteuid?.())}`),
  ];
}

/**
 * Code is run from there, so no other user may be able to put any in.
 * @param {string} directory
 */
function checkPrivate(directory) {
  const owners = [0, process.geteuid?.()];
  const [link, target] = [fs.lstatSync(directory), fs.statSync(directory)];
  if (!owners.includes(link.uid) || !owners.includes(target.uid)) {
    throw new Error('it belongs to another user');
  }
  if ((target.mode & 0o022) !== 0) throw new Error('other users can write to it');
}

/**
 * @param {string} name
 * @returns {string | undefined} Its path, if any cache that can be trusted holds it.
 */
export function findCached(name) {
  for (const directory of candidates()) {
    try {
      checkPrivate(directory);
      fs.accessSync(path.join(directory, name), fs.constants.R_OK);
      return path.join(directory, name);
    } catch {
      // If none has it, `writableCacheDir` gives the reasons.
    }
  }
  return undefined;
}

/** @returns {string} */
export function writableCacheDir() {
  const refusals = [];
  for (const directory of candidates()) {
    try {
      fs.mkdirSync(directory, { recursive: true, mode: 0o700 });
      checkPrivate(directory);
      fs.accessSync(directory, fs.constants.W_OK);
      return directory;
    } catch (error) {
      const { code, message } = /** @type {NodeJS.ErrnoException} */ (error);
      refusals.push(`${directory}: ${code ?? message}`);
    }
  }
  throw new Error(
    `there is nowhere to keep it (${refusals.join('; ')}). ` +
      'Set NEARSTORE_CACHE_DIR to a directory that only this user can write to.',
  );
}

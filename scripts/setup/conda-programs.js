import { spawnSync } from 'node:child_process';
import { createHash } from 'node:crypto';
import fs from 'node:fs';
import path from 'node:path';
import { projectRoot, run } from '../run.js';

/** @returns {boolean} */
export function hasMicromamba() {
  return spawnSync('micromamba', ['--version']).status === 0;
}

/**
 * @param {string} prefix
 * @param {string[]} packages
 * @returns {Promise<void>}
 */
export function createCondaPrefix(prefix, packages) {
  const source = ['--override-channels', '--channel', 'conda-forge'];
  return run('micromamba', ['create', '--yes', '--quiet', '-p', prefix, ...source, ...packages]);
}

/**
 * Takes self-contained programs out of conda-forge's packages, unless the cache has them.
 * @param {string[]} packages Such as `kubernetes-helm=4.2.0`.
 * @param {string[]} programs The rest of the packages is thrown away.
 * @returns {Promise<string>} The directory that holds the programs.
 */
export async function installCondaPrograms(packages, programs) {
  const stamp = createHash('sha256')
    .update([...packages, ...programs].join(' '))
    .digest('hex');
  const directory = path.join(projectRoot, '.cache', 'conda', stamp.slice(0, 12));
  if (programs.every((name) => fs.existsSync(path.join(directory, name)))) return directory;
  if (!hasMicromamba()) {
    throw new Error(`${programs.join(', ')} must be on PATH, or micromamba to install them with`);
  }

  // Another test file may be installing them too, and must never run half of one.
  const prefix = `${directory}.${process.pid}`;
  try {
    await createCondaPrefix(prefix, packages);
    fs.mkdirSync(directory, { recursive: true });
    for (const name of programs) {
      fs.renameSync(path.join(prefix, 'bin', name), path.join(directory, name));
    }
  } finally {
    fs.rmSync(prefix, { recursive: true, force: true });
  }
  return directory;
}

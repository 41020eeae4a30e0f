import { createHash } from 'node:crypto';
import fs from 'node:fs';
import path from 'node:path';
import { projectRoot, run } from '../run.js';
import { installSystemPackages } from './system-packages.js';

export const checkerSourceDir = path.join(projectRoot, 'test', 'porcupine');

/**
 * Builds the linearizability checker, unless the cache has a build of these very sources.
 * @returns {Promise<string>} The executable.
 */
export async function installPorcupine() {
  const hash = createHash('sha256');
  for (const name of fs.readdirSync(checkerSourceDir).sort()) {
    hash.update(fs.readFileSync(path.join(checkerSourceDir, name)));
  }
  const stamp = hash.digest('hex').slice(0, 12);
  const executable = path.join(projectRoot, '.cache', 'porcupine', `check-${stamp}`);
  if (fs.existsSync(executable)) return executable;

  await installSystemPackages(['golang-go']);
  // Another test file may be building it too, and must never run half of it.
  const partial = `${executable}.${process.pid}`;
  await run('go', ['build', '-buildvcs=false', '-o', partial], { cwd: checkerSourceDir });
  fs.renameSync(partial, executable);
  return executable;
}

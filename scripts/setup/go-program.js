import { createHash } from 'node:crypto';
import fs from 'node:fs';
import path from 'node:path';
import { projectRoot, run } from '../run.js';
import { installSystemPackages } from './system-packages.js';

/**
 * Builds the Go module in test/NAME, unless the cache has a build of these very sources.
 * @param {string} name
 * @returns {Promise<string>} The executable.
 */
export async function installGoProgram(name) {
  const sourceDir = path.join(projectRoot, 'test', name);
  const hash = createHash('sha256');
  for (const file of fs.readdirSync(sourceDir).sort()) {
    hash.update(fs.readFileSync(path.join(sourceDir, file)));
  }
  const executable = path.join(projectRoot, '.cache', name, hash.digest('hex').slice(0, 12));
  if (fs.existsSync(executable)) return executable;

  await installSystemPackages(['golang-go']);
  // Another test file may be building it too, and must never run half of it.
  const partial = `${executable}.${process.pid}`;
  await run('go', ['build', '-buildvcs=false', '-o', partial], { cwd: sourceDir });
  fs.renameSync(partial, executable);
  return executable;
}

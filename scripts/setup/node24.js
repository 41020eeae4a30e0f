import fs from 'node:fs';
import path from 'node:path';
import { projectRoot, run } from '../run.js';

const VERSION = '24.23.0';

/**
 * Fetches the binary that the npm package `node` would install.
 * @returns {Promise<string>} The executable, alone in its directory.
 */
export async function installNode24() {
  const directory = path.join(projectRoot, '.cache', `node-${VERSION}`);
  const executable = path.join(directory, 'node');
  if (fs.existsSync(executable)) return executable;

  fs.mkdirSync(directory, { recursive: true });
  const cwd = fs.mkdtempSync(`${directory}-`);
  try {
    const name = `node-linux-${process.arch}`;
    await run('npm', ['pack', '--loglevel=error', '--pack-destination=.', `${name}@${VERSION}`], {
      cwd,
      stdio: ['ignore', 'ignore', 'inherit'],
    });
    await run('tar', ['-xzf', `${name}-${VERSION}.tgz`, 'package/bin/node'], { cwd });
    fs.renameSync(path.join(cwd, 'package', 'bin', 'node'), executable);
  } finally {
    fs.rmSync(cwd, { recursive: true, force: true });
  }
  return executable;
}

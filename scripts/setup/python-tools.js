import fs from 'node:fs';
import path from 'node:path';
import { projectRoot, run } from '../run.js';

const venvDir = path.join(projectRoot, '.cache', 'venv');
const requirementsFile = path.join(projectRoot, 'requirements-dev.txt');

/**
 * @param {string} name
 * @returns {string}
 */
export function pythonTool(name) {
  return path.join(venvDir, 'bin', name);
}

/**
 * Makes the virtual environment, unless it already holds the pinned versions.
 * @returns {Promise<void>}
 */
export async function installPythonTools() {
  // A virtual environment stops working when it is moved, so its place is part of the stamp.
  const wanted = `${venvDir}\n${fs.readFileSync(requirementsFile, 'utf8')}`;
  const stamp = path.join(venvDir, '.installed-requirements');
  const isCurrent = fs.existsSync(stamp) && fs.readFileSync(stamp, 'utf8') === wanted;
  if (isCurrent && fs.existsSync(pythonTool('python'))) return;

  await run('python3', ['-m', 'venv', '--clear', venvDir]);
  const quietly = ['--quiet', '--disable-pip-version-check'];
  await run(pythonTool('python'), ['-m', 'pip', 'install', ...quietly, '-r', requirementsFile]);
  fs.writeFileSync(stamp, wanted);
}

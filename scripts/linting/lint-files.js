import { runStep } from '../step.js';
import { LINTERS } from './linters.js';
import { projectFiles } from './project-files.js';

/**
 * Runs every linter that covers a file under the paths, even after one has failed.
 * @param {'check' | 'format'} action
 * @param {string[]} paths The whole project when empty.
 * @returns {Promise<string[]>} The names of the linters that failed.
 */
export async function lintFiles(action, paths) {
  const files = (paths.length > 0 ? paths : ['.']).flatMap((start) => projectFiles(start));
  const failed = [];
  for (const linter of LINTERS) {
    const covered = files.filter((file) => linter.covers.test(file));
    const apply = linter[action];
    if (apply === undefined || covered.length === 0) continue;
    if (!(await runStep(linter.name, () => apply(covered)))) failed.push(linter.name);
  }
  return failed;
}

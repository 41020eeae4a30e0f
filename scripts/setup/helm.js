import { spawnSync } from 'node:child_process';
import fs from 'node:fs';
import path from 'node:path';
import { projectRoot, run } from '../run.js';
import { hasMicromamba, installCondaPrograms } from './conda-programs.js';
import { installSystemPackages } from './system-packages.js';

const VERSION = '4.2.0';

/**
 * Takes several minutes, so it is the last resort.
 * @returns {Promise<string>}
 */
async function buildHelm() {
  const directory = path.join(projectRoot, '.cache', `helm-${VERSION}`);
  const executable = path.join(directory, 'helm');
  if (fs.existsSync(executable)) return executable;

  await installSystemPackages(['golang-go']);
  const partial = path.join(directory, String(process.pid));
  const env = { ...process.env, GOBIN: partial };
  await run('go', ['install', `helm.sh/helm/v4/cmd/helm@v${VERSION}`], { env });
  fs.renameSync(path.join(partial, 'helm'), executable);
  fs.rmdirSync(partial);
  return executable;
}

/** @returns {Promise<string>} `HELM` if that is set, such as to try Helm 3, and else a Helm 4. */
export async function installHelm() {
  if (process.env.HELM) return process.env.HELM;
  const onPath = spawnSync('helm', ['version', '--short'], { encoding: 'utf8' });
  if (onPath.status === 0 && onPath.stdout.startsWith('v4.')) return 'helm';
  if (!hasMicromamba()) return buildHelm();
  return path.join(await installCondaPrograms([`kubernetes-helm=${VERSION}`], ['helm']), 'helm');
}

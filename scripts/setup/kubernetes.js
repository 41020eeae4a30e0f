import { spawnSync } from 'node:child_process';
import path from 'node:path';
import { installCondaPrograms } from './conda-programs.js';

const PACKAGES = ['kubernetes-server=1.34', 'kubernetes-client=1.34', 'etcd'];
const PROGRAMS = ['kube-apiserver', 'kubectl', 'etcd'];

/**
 * The programs of an API server with no nodes: those on PATH if all are there.
 * @returns {Promise<{ apiServer: string, kubectl: string, etcd: string }>}
 */
export async function installKubernetes() {
  const areOnPath = PROGRAMS.every((name) => spawnSync(name, ['--help']).error === undefined);
  const directory = areOnPath ? '' : await installCondaPrograms(PACKAGES, PROGRAMS);
  return {
    apiServer: path.join(directory, 'kube-apiserver'),
    kubectl: path.join(directory, 'kubectl'),
    etcd: path.join(directory, 'etcd'),
  };
}

import fs from 'node:fs';
import path from 'node:path';
import YAML from 'yaml';
import { installHelm } from '../../scripts/setup/helm.js';
import { projectRoot, runProgram } from '../harness/program.js';

export const chartDir = path.join(projectRoot, 'charts', 'nearstore');
const helm = await installHelm();

/** Without a `KUBECONFIG` of the test's own, only for commands that call no cluster. */
export function runHelm(args, { values, env = { KUBECONFIG: '/dev/null' } } = {}) {
  const input = values && JSON.stringify(values);
  const valueArgs = values ? ['--values', '-'] : [];
  return runProgram(helm, [...args, ...valueArgs], { input, env });
}

function parseObjects(text) {
  const documents = YAML.parseAllDocuments(text, { version: '1.1' });
  const [error] = documents.flatMap(({ errors }) => errors);
  if (error) throw error;
  return documents.map((document) => document.toJS()).filter((object) => object !== null);
}

export function tryToRender(values, { release = 'nearstore', chart = chartDir } = {}) {
  return runHelm(['template', release, chart, '--namespace', 'openwhisk'], { values });
}

/** The objects of a release, hooks and test included. */
export async function render(values = {}, options = {}) {
  const { code, stdout, stderr } = await tryToRender(values, options);
  if (code !== 0) throw new Error(stderr);
  return parseObjects(stdout);
}

export function find(objects, kind, name) {
  return objects.find(
    (each) => each.kind === kind && (name ?? each.metadata.name) === each.metadata.name,
  );
}

export function example(name) {
  return YAML.parse(fs.readFileSync(path.join(chartDir, 'examples', `${name}.yaml`), 'utf8'));
}

// Usage: node scripts/manifests.js [DIRECTORY]
// Renders the chart's defaults as plain manifests, into k8s/ unless another directory is given.
import { execFileSync } from 'node:child_process';
import fs from 'node:fs';
import path from 'node:path';
import YAML from 'yaml';
import { projectRoot } from './run.js';
import { installHelm } from './setup/helm.js';

const NAMESPACE = 'openwhisk';
const HEADER = '# Generated from charts/nearstore by `npm run manifests`. Do not edit.\n';
/** The rest would claim that Helm manages the objects. */
const KEPT_LABEL = /^app\.kubernetes\.io\/(name|instance|component|version)$/;

/**
 * @typedef {object} Manifest
 * @property {string} kind
 * @property {{ labels: Record<string, string> }} metadata
 */

/** @returns {Promise<Manifest[]>} */
async function renderChart() {
  const args = ['template', 'nearstore', 'charts/nearstore', '--namespace', NAMESPACE];
  // A secret that was committed would be everyone's, so the operator makes both.
  args.push('--skip-tests', '--set', 'auth.existingSecret=nearstore-secret');
  args.push('--set', 'kafka.sasl.passwordSecret.name=nearstore-kafka');
  const text = execFileSync(await installHelm(), args, { cwd: projectRoot, encoding: 'utf8' });
  /** @type {{ toJS(): Manifest }[]} */
  const documents = YAML.parseAllDocuments(text);
  return documents.map((document) => document.toJS());
}

const directory = path.resolve(process.argv[2] ?? path.join(projectRoot, 'k8s'));

/**
 * @param {string} name
 * @param {unknown} content
 */
function write(name, content) {
  // Kubernetes reads YAML 1.1, where a bare `off` is a boolean.
  const text = YAML.stringify(content, { lineWidth: 0, version: '1.1' });
  fs.writeFileSync(path.join(directory, name), HEADER + text);
}

const manifests = await renderChart();
fs.mkdirSync(directory, { recursive: true });
const resources = [];
for (const manifest of manifests) {
  const labels = Object.entries(manifest.metadata.labels);
  manifest.metadata.labels = Object.fromEntries(labels.filter(([name]) => KEPT_LABEL.test(name)));
  const name = `${manifest.kind.replace(/\B[A-Z]/g, '-$&').toLowerCase()}.yaml`;
  write(name, manifest);
  resources.push(name);
}
write('kustomization.yaml', {
  apiVersion: 'kustomize.config.k8s.io/v1beta1',
  kind: 'Kustomization',
  namespace: NAMESPACE,
  resources: resources.sort(),
});

import fs from 'node:fs';
import path from 'node:path';
import test from 'ava';
import YAML from 'yaml';
import { pythonTool } from '../../scripts/setup/python-tools.js';
import { projectRoot, runProgram } from '../harness/program.js';
import { scratchDir } from '../harness/scratch.js';
import { EVERY_OPTION, THREE_BROKERS } from './every-option.js';
import { chartDir, find, render, runHelm } from './helm.js';

const read = (...parts) => fs.readFileSync(path.join(...parts), 'utf8');
const chart = YAML.parse(read(chartDir, 'Chart.yaml'));

function filesIn(directory) {
  return Object.fromEntries(fs.readdirSync(directory).map((name) => [name, read(directory, name)]));
}

test("the chart passes Helm's linter, and has the package's version", async (t) => {
  const { code, output } = await runHelm(['lint', '--strict', chartDir]);
  t.is(code, 0, output);
  const { version } = JSON.parse(read(projectRoot, 'package.json'));
  t.like(chart, { version, appVersion: version });
});

test("the chart's Kafka is the version that the tests run", async (t) => {
  const pom = read(projectRoot, 'scripts', 'kafka', 'pom.xml');
  const [, version] = /kafka_2\.13<\/artifactId>\s*<version>(.+)</.exec(pom);
  const [{ image }] = find(await render(), 'StatefulSet').spec.template.spec.containers;
  t.is(image, `apache/kafka:${version}`);
});

test('k8s/ is what the chart renders, and holds no secret', async (t) => {
  const directory = scratchDir(t);
  const { code, output } = await runProgram(process.execPath, ['scripts/manifests.js', directory]);
  t.is(code, 0, output);
  const committed = filesIn(path.join(projectRoot, 'k8s'));
  t.deepEqual(committed, filesIn(directory), 'run `npm run manifests`');
  t.notRegex(Object.values(committed).join(''), /^kind: Secret/m);
  const defaults = (await render()).filter(
    ({ metadata }) => !metadata.annotations?.['helm.sh/hook'],
  );
  const plain = Object.values(committed).map((text) => YAML.parse(text, { version: '1.1' }));
  for (const { kind, spec } of defaults) t.deepEqual(find(plain, kind).spec, spec, kind);
});

test('every object fits the schemas of the oldest Kubernetes that the chart allows', async (t) => {
  const [oldest] = /\d+\.\d+/.exec(chart.kubeVersion);
  const choices = [{}, { loneNode: 'invoker-1' }, EVERY_OPTION, THREE_BROKERS];
  const objects = (await Promise.all(choices.map((values) => render(values)))).flat();
  const faulty = { ...find(objects, 'Secret'), metadata: { name: 'faulty' }, tpye: 'Opaque' };
  const file = path.join(scratchDir(t), 'objects.yaml');
  fs.writeFileSync(file, [...objects, faulty].map((each) => YAML.stringify(each)).join('---\n'));
  const args = ['--strict', '--kubernetes-version', oldest, file];
  const { output } = await runProgram(pythonTool('kubernetes-validate'), args);
  t.is(output.match(/passed for resource/g).length, objects.length, output);
  t.regex(output, /faulty.*tpye/);
});

test("the operator's objects carry the shipped rules, and find both admin ports", async (t) => {
  const enabled = { enabled: true, labels: { release: 'prometheus' } };
  const monitoring = { podMonitor: enabled, prometheusRule: enabled, grafanaDashboard: enabled };
  const objects = await render({ ...EVERY_OPTION, monitoring });
  const rule = find(objects, 'PrometheusRule');
  t.deepEqual(rule.spec, YAML.parse(read(chartDir, 'files', 'alerts.yaml')));
  const dashboard = find(objects, 'ConfigMap', 'nearstore-dashboard');
  t.deepEqual(
    JSON.parse(dashboard.data['nearstore.json']),
    JSON.parse(read(chartDir, 'files', 'grafana-dashboard.json')),
  );
  t.is(dashboard.metadata.labels.grafana_dashboard, '1');

  const monitor = find(objects, 'PodMonitor');
  for (const { metadata } of [rule, monitor]) t.like(metadata.labels, enabled.labels);
  for (const kind of ['DaemonSet', 'Deployment']) {
    const { metadata, spec } = find(objects, kind).spec.template;
    t.like(metadata.labels, monitor.spec.selector.matchLabels);
    const { ports, livenessProbe } = spec.containers[0];
    const { port } = monitor.spec.podMetricsEndpoints[0];
    t.true(ports.some(({ name }) => name === port) && port === livenessProbe.httpGet.port);
  }
});

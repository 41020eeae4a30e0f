import fs from 'node:fs';
import path from 'node:path';
import test from 'ava';
import YAML from 'yaml';
import { Configuration } from '../../dist/sidecar/config/configuration.js';
import { parseFileSettings } from '../../dist/sidecar/config/file-settings.js';
import { FLAGS } from '../../dist/sidecar/config/settings.js';
import { readName } from '../../dist/sidecar/config/tenant-settings.js';
import { parseBytes } from '../../dist/sidecar/config/values/units.js';
import { EVERY_OPTION, THREE_BROKERS } from './every-option.js';
import { chartDir, example, find, render, tryToRender } from './helm.js';
import { resolveContainer } from './kubelet.js';

const read = (name) => fs.readFileSync(path.join(chartDir, name), 'utf8');
const schema = JSON.parse(read('values.schema.json'));

/** Gives each mapping a key named after its place, except those whose keys are the user's. */
function addUnknownKeys(node, place, added) {
  if (typeof node !== 'object' || node === null) return;
  const name = place.at(-1);
  const isKubernetes = /^(extraVolumes|nodeAffinity|matchLabels|nodeSelector)$/.test(name);
  if (isKubernetes || /^(labels|podLabels|podAnnotations)$/.test(name)) return;
  for (const [key, child] of Object.entries(node)) addUnknownKeys(child, [...place, key], added);
  if (Array.isArray(node) || name === 'tenants') return;
  added.push(['unknown', ...place, 'key'].join('_'));
  node[added.at(-1)] = 1;
}

for (const [title, original] of [
  ['the defaults', YAML.parse(read('values.yaml'))],
  ['lists and tenants', EVERY_OPTION],
]) {
  test(`an unknown key is refused at every level of ${title}`, async (t) => {
    const [values, added] = [JSON.parse(JSON.stringify(original)), []];
    addUnknownKeys(values, [], added);
    const { code, stderr } = await tryToRender(values);
    t.is(code, 1);
    t.true(added.length > 25);
    t.deepEqual(
      added.filter((key) => !stderr.includes(key)),
      [],
    );
  });
}

const refuses = test.macro(async (t, values, messages) => {
  const { code, stderr } = await tryToRender(values);
  t.is(code, 1);
  for (const message of messages) t.true(stderr.includes(message), `${message} in ${stderr}`);
});

test(
  'values that cannot work together are all named at once',
  refuses,
  {
    auth: { mode: 'openwhisk' },
    kafka: { tls: { caSecret: { name: 'ca' } }, sasl: { user: 'nearstore' } },
    storage: {
      hostPath: '/run/nearstore/data',
      poolSize: '16MB',
      tiers: [
        { hostPath: '/mnt/a', size: '16TiB' },
        { hostPath: '/mnt/a/', size: '1MB' },
      ],
    },
    monitoring: { podMonitor: { enabled: true } },
    sidecar: {
      extraEnv: [{ name: 'NEARSTORE_POOL_SIZE' }, { name: 'NEARSTORE_DATA_DIR' }],
      resources: { limits: { memory: '1.5G' } },
    },
    controller: { podLabels: { 'app.kubernetes.io/component': 'sidecar' } },
    broker: {
      storage: { size: '4Gi' },
      resources: { requests: { memory: '256Mi' }, limits: { cpu: 0.1 } },
    },
  },
  [
    'auth.mode openwhisk needs auth.openwhiskUrl',
    "kafka.sasl's mechanism and user need kafka.brokers",
    'kafka.tls.enabled is false',
    'storage.poolSize is 16MB',
    'storage.tiers[0].size is 16TiB',
    'storage.tiers[1].size is 1MB',
    'sockets.hostPath (/run/nearstore) and storage.hostPath (/run/nearstore/data) overlap',
    'storage.tiers[0].hostPath (/mnt/a) and storage.tiers[1].hostPath (/mnt/a) overlap',
    'needs Prometheus in networkPolicy.adminFrom',
    'sidecar.extraEnv has NEARSTORE_POOL_SIZE',
    'sidecar.extraEnv has NEARSTORE_DATA_DIR',
    'sidecar.resources.limits.memory (1.5G) is below requests.memory (1536Mi)',
    'controller.podLabels has app.kubernetes.io/component',
    'broker.storage.size is 4Gi',
    'broker.resources.requests.memory is 256Mi',
    'broker.resources.limits.cpu (0.1) is below',
  ],
);

test(
  'values that would be ignored are refused',
  refuses,
  {
    auth: { openwhiskUrl: 'http://whisk' },
    loneNode: 'invoker-1',
    kafka: { brokers: ['kafka:9092'] },
    sidecar: { affinity: EVERY_OPTION.sidecar.affinity },
    networkPolicy: { enabled: false, adminFrom: [{ podSelector: {} }] },
  },
  [
    'auth.openwhiskUrl needs auth.mode openwhisk',
    'networkPolicy.adminFrom restricts nothing',
    'loneNode uses no Kafka',
    'loneNode chooses the node',
  ],
);

test(
  'values that would fail only later are refused',
  refuses,
  {
    kafka: { brokers: ['kafka:99999'], sasl: { user: 'nearstore' } },
    sidecar: { resources: { limits: { cpu: 0.2 } } },
    tenants: { false: {} },
  },
  [
    'port is above 65535',
    'kafka.sasl needs all of',
    'limits.cpu (0.2) is below requests.cpu (500m)',
    'put the name in quotes',
  ],
);

test("an operator's node selector replaces the default", async (t) => {
  const selectorOf = async (sidecar) =>
    find(await render({ sidecar }), 'DaemonSet').spec.template.spec.nodeSelector;
  t.deepEqual(await selectorOf({}), { 'openwhisk-role': 'invoker' });
  t.deepEqual(await selectorOf({ nodeSelector: { pool: 'fn' } }), { pool: 'fn' });
  t.is(await selectorOf({ nodeSelector: {} }), undefined);
});

test('a lone node is the only one with a sidecar, and has no Kafka', async (t) => {
  const objects = await render({ loneNode: 'invoker-1', sidecar: { nodeSelector: {} } });
  const kinds = objects.map(({ kind }) => kind).sort();
  t.deepEqual(kinds, ['ConfigMap', 'DaemonSet', 'NetworkPolicy', 'Pod', 'Secret']);
  const matchFields = [{ key: 'metadata.name', operator: 'In', values: ['invoker-1'] }];
  for (const { spec } of [find(objects, 'DaemonSet').spec.template, find(objects, 'Pod')]) {
    t.deepEqual(spec.affinity.nodeAffinity, {
      requiredDuringSchedulingIgnoredDuringExecution: { nodeSelectorTerms: [{ matchFields }] },
    });
  }
});

test('three brokers never share a node or an eviction, and one broker blocks no drain', async (t) => {
  t.is(find(await render(), 'PodDisruptionBudget'), undefined);
  const objects = await render(THREE_BROKERS);
  const { metadata, spec } = find(objects, 'StatefulSet').spec.template;
  const [apart] = spec.affinity.podAntiAffinity.requiredDuringSchedulingIgnoredDuringExecution;
  const budget = find(objects, 'PodDisruptionBudget').spec;
  t.is(apart.topologyKey, 'kubernetes.io/hostname');
  t.is(budget.maxUnavailable, 1);
  for (const { matchLabels } of [apart.labelSelector, budget.selector]) {
    t.like(metadata.labels, matchLabels);
    t.is(matchLabels['app.kubernetes.io/component'], 'broker');
  }
  t.like(spec.affinity, THREE_BROKERS.broker.affinity, "the operator's own is kept");
});

// A running sidecar would ignore such a file, and then fail at its next start.
const BAD_TENANTS = {
  badQuota: { quota: 'lots' },
  hugeQuota: { quota: '99999999TiB' },
  doubtfulQuota: { quota: '1.500MB' },
  doubtfulLatency: { sla: { p99: '1.500ms' } },
  doubtfulRate: { sla: { throughput: '1.500MB/s' } },
  badCount: { maxKeys: 1.5 },
  badWeight: { weight: 0 },
  bareLatency: { sla: { p99: 250 } },
  zeroLatency: { sla: { p99: '0ms' } },
  bits: { sla: { throughput: '500Mb/s' } },
  'in\u200bvisible': {},
};

test('tenants that the sidecar would refuse never reach it', async (t) => {
  const { stderr } = await tryToRender({ tenants: BAD_TENANTS });
  for (const [name, tenant] of Object.entries(BAD_TENANTS)) {
    t.throws(() => parseFileSettings('file', JSON.stringify({ tenants: { [name]: tenant } })));
    t.true(stderr.includes(name.split('\u200b').at(-1)), name);
  }
});

test('odd names and large numbers reach the sidecar as they were written', async (t) => {
  const limits = { quota: 20_000_000_000, maxKeys: 1_000_000, weight: 0.01 };
  const names = ['007', 'no', 'null', 'a: b # c', 'ada@example.com & co', 'bücher', '{{ .x }}'];
  const tenants = Object.fromEntries(names.map((name) => [readName(name), limits]));
  const objects = await render({ tenants: { ...tenants, gone: null, free: {} } });
  const file = parseFileSettings('file', find(objects, 'ConfigMap').data['nearstore.yaml']);
  t.deepEqual(Object.fromEntries(file.tenants), { ...tenants, free: {} });
});

test("the schema's choices are the program's", (t) => {
  const { storage, shared, control, kafka } = schema.properties;
  const choices = {
    media: storage.properties.media,
    durability: storage.properties.durability,
    placementPolicy: shared.properties.placementPolicy,
    control: control.properties.mode,
    poolPolicy: control.properties.poolPolicy,
    kafkaSasl: kafka.properties.sasl.properties.mechanism,
  };
  for (const [flag, { enum: names }] of Object.entries(choices)) {
    const message = `"?" is not one of: ${names.filter(Boolean).join(', ')}`;
    t.throws(() => FLAGS[flag].read('?'), { message });
  }
});

/** For values that cannot run here: the settings as the program reads them. */
async function settingsOf(workload, podIp) {
  const fields = {
    'spec.nodeName': 'n1',
    'metadata.name': 'p1',
    'metadata.namespace': 'openwhisk',
    'status.podIP': podIp,
  };
  const { command, env } = resolveContainer(workload.spec.template.spec.containers[0], fields);
  const flags = command.slice(2).map((arg) => /^--(.+?)=(.*)$/.exec(arg));
  const named = flags.map(([, flag, text]) => [
    flag.replace(/-(.)/g, (_, letter) => letter.toUpperCase()),
    text,
  ]);
  const { settings } = await Configuration.load(
    { ...Object.fromEntries(named), config: undefined },
    env,
  );
  return { ...settings, env };
}

test('the Optane example demands DAX, and uses the OpenWhisk beside it', async (t) => {
  t.like(await settingsOf(find(await render(example('optane')), 'DaemonSet'), '10.1.2.3'), {
    media: 'pmem',
    poolSize: parseBytes('200GiB'),
    kafka: [0, 1, 2].map((n) => `nearstore-kafka-${n}.nearstore-kafka.openwhisk.svc:9092`),
    kafkaReplication: 3,
    openwhiskUrl: 'http://owdev-controller:8080',
    peer: { host: '10.1.2.3', port: 9472 },
  });
});

test('IPv6, tracing and control that is off reach both programs', async (t) => {
  const objects = await render(EVERY_OPTION);
  const env = {
    OTEL_EXPORTER_OTLP_ENDPOINT: 'http://collector.example:4318',
    OTEL_TRACES_SAMPLER_ARG: '0.00001',
    OTEL_RESOURCE_ATTRIBUTES: 'k8s.namespace.name=openwhisk,k8s.node.name=n1,k8s.pod.name=p1',
    NODE_EXTRA_CA_CERTS: '/authority/ca.crt',
  };
  t.like(await settingsOf(find(objects, 'DaemonSet'), 'fd00::7'), {
    admin: { host: '::', port: 9470 },
    peer: { host: 'fd00::7', port: 9472 },
    control: 'off',
    kafkaReplication: 2,
    env,
  });
  t.like(await settingsOf(find(objects, 'Deployment'), 'fd00::8'), {
    admin: { host: '::', port: 9471 },
    control: 'apply',
    env,
  });
});

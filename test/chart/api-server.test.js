import test from 'ava';
import { shareApiServer } from './api-server.js';
import { EVERY_OPTION, THREE_BROKERS } from './every-option.js';
import { chartDir, example, find, render } from './helm.js';

const api = shareApiServer(test);

function createNamespace(name, labels) {
  return api.call('POST', '/api/v1/namespaces', { metadata: { name, labels } });
}

test("the secrets and Kafka's id outlive upgrades, a rotation, a rollback and the release", async (t) => {
  const helm = (args, values) => api.helm([...args, '--namespace', 'lasting'], values);
  const install = ['upgrade', '--install', 'nearstore', chartDir, '--create-namespace'];
  const secretRoute = '/api/v1/namespaces/lasting/secrets/nearstore-secret';
  const secret = async () => atob((await api.call('GET', secretRoute)).json().data.secret);
  const daemonSetRoute = '/apis/apps/v1/namespaces/lasting/daemonsets/nearstore';
  const generation = async () => (await api.call('GET', daemonSetRoute)).json().metadata.generation;

  const { stdout: notes } = await helm(install);
  t.true(notes.includes(example('openwhisk-kubernetes-factory').invoker.options), notes);
  t.true(notes.includes(example('openwhisk-docker-factory').invoker.options));
  t.regex(notes, /they form one cluster.*enough for 5226 MiB of shared data/s);
  const kafka = async () => {
    const set = await api.call(
      'GET',
      '/apis/apps/v1/namespaces/lasting/statefulsets/nearstore-kafka',
    );
    const login = await api.call('GET', '/api/v1/namespaces/lasting/secrets/nearstore-kafka');
    const { env } = set.json().spec.template.spec.containers[0];
    const clusterId = env.find(({ name }) => name === 'CLUSTER_ID').value;
    return { clusterId, password: atob(login.json().data.password) };
  };
  const firstKafka = await kafka();
  t.regex(firstKafka.password, /^\w{64}\n$/);
  const first = await secret();
  t.not(first, firstKafka.password);
  t.regex(first, /^\w{64}\n$/);

  await helm(install, { tenants: { shop: { quota: '1GiB' } } });
  t.is(await secret(), first);
  t.is(await generation(), 1, 'tenants restart no pod');

  const rotated = `${'n'.repeat(64)}\n${first}`;
  await api.call('PATCH', secretRoute, { stringData: { secret: rotated } });
  await helm(install, { storage: { poolSize: '2GiB' } });
  t.is(await generation(), 2);
  await helm(['rollback', 'nearstore', '1']);
  await helm(['uninstall', 'nearstore']);
  t.is((await api.call('GET', daemonSetRoute)).status, 404);
  const { stdout: warnings } = await helm(install, {
    storage: { poolSize: '4GiB' },
    sidecar: { resources: { limits: { memory: '2Gi' } } },
  });
  t.regex(warnings, /limit of 2Gi does not cover its pool of 4GiB/);
  t.is(await secret(), rotated);
  t.deepEqual(await kafka(), firstKafka);
});

test('the server takes every object strictly, and the plain manifests too', async (t) => {
  await createNamespace('openwhisk');
  const items = [
    ...(await render(EVERY_OPTION, { release: 'a-very-long-name-'.repeat(3) + 'x' })),
    ...(await render(THREE_BROKERS, { release: 'b-very-long-name-'.repeat(3) + 'x' })),
    ...(await render({}, { release: '7-odd' })),
    ...(await render({ loneNode: 'invoker-1' }, { release: 'lone' })),
    example('kafka-volume'),
  ];
  const apply = ['apply', '--server-side', '--validate=strict', '--dry-run=server'];
  const list = JSON.stringify({ apiVersion: 'v1', kind: 'List', items });
  const all = await api.kubectl([...apply, '-f', '-'], list);
  t.is(all.stdout.match(/applied/g).length, items.length);
  const plain = await api.kubectl([...apply, '-k', 'k8s']);
  t.regex(plain.stdout, /daemonset\.apps\/nearstore/);
  t.is(all.stderr + plain.stderr, '', 'there are no warnings');
});

test('Pod Security objects only to host paths, and to the init container', async (t) => {
  await createNamespace('strict', { 'pod-security.kubernetes.io/enforce': 'restricted' });
  async function objections(values, kind) {
    const { spec } = find(await render(values), kind);
    const pod = { metadata: { name: 'tried' }, spec: spec.template?.spec ?? spec };
    for (const { metadata } of spec.volumeClaimTemplates ?? []) {
      pod.spec.volumes.push({ name: metadata.name, persistentVolumeClaim: { claimName: 'a' } });
    }
    const reply = await api.call('POST', '/api/v1/namespaces/strict/pods?dryRun=All', pod);
    if (reply.status === 201) return [];
    const [, reasons] = reply.json().message.split('"restricted:latest": ');
    return reasons.replace(/ \(.*?\)/g, '').split(', ');
  }
  const hostPaths = 'restricted volume types';
  t.deepEqual(await objections(EVERY_OPTION, 'Deployment'), []);
  t.deepEqual(await objections({}, 'StatefulSet'), []);
  t.deepEqual(await objections(EVERY_OPTION, 'DaemonSet'), [hostPaths]);
  t.deepEqual(await objections({}, 'Pod'), [hostPaths]);
  t.deepEqual(await objections({}, 'DaemonSet'), [
    'unrestricted capabilities',
    hostPaths,
    'runAsNonRoot != true',
    'runAsUser=0',
  ]);
});

import path from 'node:path';
import test from 'ava';
import { projectRoot } from '../harness/program.js';
import { shareApiServer } from './api-server.js';
import { chartDir, find, render } from './helm.js';

const FIRST_CHART = path.join(projectRoot, 'test', 'fixtures', 'chart-v1', 'nearstore-0.1.0.tgz');
const OWN_KAFKA = '--kafka=nearstore-kafka-0.nearstore-kafka.$(POD_NAMESPACE).svc:9092';

const api = shareApiServer(test);

/** Installs a chart in a namespace of its own. */
async function install(t, namespace, chart, values) {
  const helm = (args, given) => api.helm([...args, '--namespace', namespace], given);
  const apps = `/apis/apps/v1/namespaces/${namespace}`;
  const sidecars = async () => (await api.call('GET', `${apps}/daemonsets/nearstore`)).json();
  const upgrade = (given, ...flags) =>
    helm(['upgrade', '--install', 'nearstore', chartDir, ...flags], given);
  await helm(['install', 'nearstore', chart, '--create-namespace'], values);
  return {
    helm,
    upgrade,
    args: async () => (await sidecars()).spec.template.spec.containers[0].args,
    brokers: () => api.call('GET', `${apps}/statefulsets/nearstore-kafka`),
    /** Makes what one of Kubernetes' controllers would. */
    async create(kind, object) {
      const reply = await api.call('POST', `/api/v1/namespaces/${namespace}/${kind}`, object);
      t.is(reply.status, 201, reply.text);
    },
    async refuses(messages, ...request) {
      const before = await sidecars();
      const { message } = await t.throwsAsync(upgrade(...request));
      for (const each of messages) t.regex(message, each);
      t.deepEqual(await sidecars(), before);
    },
  };
}

test("the first release's defaults become one cluster", async (t) => {
  const release = await install(t, 'defaults', FIRST_CHART);
  await release.upgrade();
  t.true((await release.args()).includes(OWN_KAFKA));
  t.is((await release.brokers()).status, 200);
  t.is((await api.call('GET', '/api/v1/namespaces/defaults/secrets/nearstore-kafka')).status, 200);
});

test("--reuse-values, which lacks Kafka's settings, names the flag that works", async (t) => {
  const release = await install(t, 'reused', FIRST_CHART, { storage: { poolSize: '2GiB' } });
  await release.refuses([/Use --reset-then-reuse-values/], undefined, '--reuse-values');
  await release.upgrade(undefined, '--reset-then-reuse-values');
  const args = await release.args();
  t.true(args.includes(OWN_KAFKA) && args.includes('--pool-size=2GiB'));
});

test("an operator's secret needs a password of theirs too", async (t) => {
  const auth = { existingSecret: 'mine' };
  const release = await install(t, 'own-secret', FIRST_CHART, { auth });
  const step = /create secret generic nearstore-kafka .* set kafka.sasl.passwordSecret.name/;
  await release.refuses([step], { auth });
  await release.upgrade({ auth, kafka: { sasl: { passwordSecret: { name: 'nearstore-kafka' } } } });
  t.true((await release.args()).includes(OWN_KAFKA));
});

test("a cluster stays with the operator's Kafka", async (t) => {
  const kafka = { brokers: ['owdev-kafka:9092'] };
  const release = await install(t, 'own-kafka', FIRST_CHART, { kafka });
  await release.upgrade(undefined, '--reuse-values');
  const kept = /in the Kafka at owdev-kafka:9092\. Keep one of those in kafka\.brokers/;
  await release.refuses([kept], {}, '--reset-values');
  await release.refuses([kept], { kafka: { brokers: ['other:9092'] } });
  await release.upgrade({ kafka: { brokers: ['other:9092', ...kafka.brokers] } });
  t.true((await release.args()).includes('--kafka=other:9092,owdev-kafka:9092'));
  t.is((await release.brokers()).status, 404);
});

test('values that would part a cluster from its data are refused', async (t) => {
  const release = await install(t, 'parted', chartDir);
  await release.refuses([/loneNode is set, but the sidecars are a cluster/], { loneNode: 'a' });
  await release.refuses([/in the chart's own Kafka/], { kafka: { brokers: ['other:9092'] } });
  const larger = { storage: { size: '40Gi' } };
  await release.refuses(
    [
      /topics of kafka\.topicPrefix "nearstore\."/,
      /pools are in storage\.hostPath \/var\/lib\/nearstore\./,
      /made with broker\.replicas 1/,
      /made with broker\.storage\.className ""/,
      /size was 20Gi.*delete statefulset nearstore-kafka --cascade=orphan/,
    ],
    {
      kafka: { topicPrefix: 'other.' },
      storage: { hostPath: '/mnt/other' },
      broker: { replicas: 3, storage: { ...larger.storage, className: 'fast' } },
    },
  );

  // As Argo CD would, whose Helm sees no cluster.
  const three = find(await render({ broker: { replicas: 3 } }), 'StatefulSet');
  const route = '/apis/apps/v1/namespaces/parted/statefulsets/nearstore-kafka';
  t.is((await api.call('PATCH', route, { spec: three.spec })).status, 422);

  const [{ metadata, spec }] = (await release.brokers()).json().spec.volumeClaimTemplates;
  const claim = { metadata: { ...metadata, name: 'data-nearstore-kafka-0' }, spec };
  await release.create('persistentvolumeclaims', claim);
  await api.call('DELETE', route);
  await release.upgrade({ broker: larger });
  await release.helm(['uninstall', 'nearstore']);
  await release.refuses([/made with broker\.replicas 1/], { broker: { replicas: 3 } });
});

test("a lone node leaves no other node's keys behind, and can become a cluster", async (t) => {
  const release = await install(t, 'lone', FIRST_CHART);
  const { metadata } = find(await render(), 'DaemonSet').spec.template;
  const schedule = (name, nodeName, labels) =>
    release.create('pods', {
      metadata: { name, labels },
      spec: { nodeName, containers: [{ name, image: name }] },
    });
  await schedule('sidecar', 'invoker-1', metadata.labels);
  await schedule('action', 'invoker-2');
  const leftBehind = /loneNode invoker-2 would leave behind the keys on invoker-1\./;
  await release.refuses([leftBehind], { loneNode: 'invoker-2' });
  await release.upgrade({ loneNode: 'invoker-1' }, '--reuse-values');
  t.false((await release.args()).some((arg) => arg.startsWith('--kafka')));
  await release.upgrade({ loneNode: '' });
  t.true((await release.args()).includes(OWN_KAFKA));
});

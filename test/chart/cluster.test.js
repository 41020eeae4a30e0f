import fs from 'node:fs';
import test from 'ava';
import { startKafka } from '../harness/cluster/kafka.js';
import { eventually } from '../harness/poll.js';
import { connectResp } from '../harness/clients/resp-client.js';
import { find, render } from './helm.js';
import { Node } from './kubelet.js';

function secretOfFiles(name, files) {
  const entries = Object.entries(files).map(([key, file]) => [
    key,
    fs.readFileSync(file, 'base64'),
  ]);
  return { kind: 'Secret', metadata: { name }, data: Object.fromEntries(entries) };
}

test("two sidecars and the controller form a cluster on the operator's Kafka, over TLS and SASL", async (t) => {
  const kafka = await startKafka(t, { secure: { needsClientCertificate: true } });
  const { brokers, user, caFile, certFile, keyFile, passwordFile } = kafka.secure;
  const rendered = await render({
    storage: { poolSize: '64MiB' },
    tenants: { shop: { sla: { p99: '10s' } } },
    // One replica, so that one of the nodes must ask the other.
    shared: { replicas: 1, partitions: 2, placementPolicy: 'off' },
    control: { poolPolicy: 'heuristic' },
    networkPolicy: { adminFrom: [{ podSelector: {} }] },
    kafka: {
      brokers: [brokers],
      tls: { enabled: true, caSecret: { name: 'ca' }, clientSecret: { name: 'login' } },
      sasl: { mechanism: 'scram-sha-512', user, passwordSecret: { name: 'login', key: 'word' } },
    },
  });
  const objects = [
    ...rendered,
    secretOfFiles('ca', { 'ca.crt': caFile }),
    secretOfFiles('login', { 'tls.crt': certFile, 'tls.key': keyFile, word: passwordFile }),
  ];
  const nodes = [new Node(t, 'invoker-1'), new Node(t, 'invoker-2')];
  const startReady = async (node, kind) =>
    (await node.start(find(objects, kind), objects)).becomeReady();
  const [controller, ...sidecars] = await Promise.all([
    startReady(new Node(t, 'core'), 'Deployment'),
    ...nodes.map((node) => startReady(node, 'DaemonSet')),
  ]);

  for (const sidecar of sidecars) {
    await eventually('the cluster has settled under the controller', async () => {
      const { shared, control } = await sidecar.stats();
      return shared.nodes.length === 2 && shared.isSettled && control.source === 'controller';
    });
    t.true(await sidecar.accepts('peer'), 'the named port is the peer port');
  }
  t.deepEqual((await sidecars[0].stats()).shared.nodes.toSorted(), ['invoker-1', 'invoker-2']);
  t.is((await controller.stats()).policy, 'heuristic');

  const credential = await sidecars[0].exec(['nearstore', 'token', '--tenant', 'shop']);
  const clients = await Promise.all(nodes.map((node) => connectResp(t, { ...node, credential })));
  const callWithRetries = (client, ...command) =>
    eventually(`${command[0]} is answered`, async () => {
      const [, reply] = await client.pipeline([['SELECT', '1'], command]);
      return !/^(TRYAGAIN|UNCERTAIN)/.test(reply?.error) && { reply };
    });
  t.like(await callWithRetries(clients[0], 'SET', 'greeting', 'hello'), { reply: 'OK' });
  for (const client of clients) {
    t.like(await callWithRetries(client, 'GET', 'greeting'), { reply: 'hello' });
  }
  const tested = await nodes[1].complete(find(objects, 'Pod'), objects);
  t.is(tested.code, 0, tested.output);

  await kafka.kill();
  await eventually('the controller is unready', async () => !(await controller.probe('readiness')));
  for (const pod of [controller, ...sidecars]) {
    t.true((await pod.probe('liveness')) && (await pod.probe('startup')), 'no pod is restarted');
  }
  t.true(await sidecars[0].probe('readiness'));
});

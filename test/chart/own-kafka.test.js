import net from 'node:net';
import test from 'ava';
import kafkajs from 'kafkajs';
import { eventually } from '../harness/poll.js';
import { connectResp } from '../harness/clients/resp-client.js';
import { Dns } from './dns.js';
import { find, render } from './helm.js';
import { Node } from './kubelet.js';

const storage = { poolSize: '64MiB' };

function makeNodes(t, count) {
  const dns = new Dns(t);
  return Array.from({ length: count }, (_, index) => new Node(t, `invoker-${index + 1}`, dns));
}

async function startReady(node, kind, objects, ordinal) {
  return (await node.start(find(objects, kind), objects, ordinal)).becomeReady();
}

/** Runs a command in the shared scope. TRYAGAIN says that it did not happen. */
async function callShared(t, node, credential, ...command) {
  const client = await connectResp(t, { respSocket: node.redisSocket, credential });
  const { reply } = await eventually(`${command[0]} is answered on ${node.name}`, async () => {
    const answer = await client.call(...command);
    return !answer?.error?.startsWith('TRYAGAIN') && { reply: answer };
  });
  return reply;
}

async function settle(sidecars) {
  for (const sidecar of sidecars) {
    await eventually('the cluster has settled', async () => {
      const { shared } = await sidecar.stats();
      return shared.nodes.length === sidecars.length && shared.isSettled;
    });
  }
}

/** Resolves with what `use` makes of a stock client's connection, or with the error's message. */
async function askKafka(broker, portName, password, use = (admin) => admin.listTopics()) {
  const admin = new kafkajs.Kafka({
    brokers: [`${broker.ip}:${broker.port(portName)}`],
    sasl: password && { mechanism: 'plain', username: 'nearstore', password },
    // Only pods know the broker's advertised name.
    socketFactory: ({ port, onConnect }) => net.connect(port, broker.ip, onConnect),
    connectionTimeout: 30_000,
    retry: { retries: 0 },
    logLevel: kafkajs.logLevel.NOTHING,
  }).admin();
  try {
    await admin.connect();
    return await use(admin);
  } catch (error) {
    return error.message;
  } finally {
    await admin.disconnect();
  }
}

const passwordOf = (objects) =>
  atob(find(objects, 'Secret', 'nearstore-kafka').data.password).trim();

async function replicasOfEffects(admin) {
  const { topics } = await admin.fetchTopicMetadata({ topics: ['nearstore.shared.v2.effects'] });
  return topics[0].partitions[0].replicas.length;
}

test.serial('the defaults form one cluster, on a Kafka that only they can use', async (t) => {
  // The learners load at a low priority, which takes minutes on a busy machine.
  const unlearned = { control: { poolPolicy: 'heuristic' }, shared: { placementPolicy: 'off' } };
  const objects = await render({ storage, ...unlearned });
  const nodes = makeNodes(t, 3);

  // The first node has been alone, and the sidecars start before Kafka does.
  const alone = find(await render({ storage, loneNode: nodes[0].name }), 'DaemonSet');
  const lone = await (await nodes[0].start(alone, objects)).becomeReady();
  const credential = await lone.exec(['nearstore', 'token', '--tenant', 'shop']);
  const call = (node, ...command) => callShared(t, node, credential, ...command);
  t.is(await call(nodes[0], 'SET', 'earlier', 'kept'), 'OK');
  await lone.program.end('SIGTERM');
  const sidecars = await Promise.all(nodes.map((node) => startReady(node, 'DaemonSet', objects)));
  const broker = await startReady(nodes[0], 'StatefulSet', objects);
  const controller = await startReady(nodes[1], 'Deployment', objects);
  await settle(sidecars);

  const counts = [];
  for (const node of [...nodes, nodes[0]]) counts.push(await call(node, 'INCR', 'visits'));
  t.deepEqual(counts, [1, 2, 3, 4]);
  t.is(await call(nodes[2], 'GET', 'earlier'), 'kept');
  const tested = await nodes[2].complete(find(objects, 'Pod'), objects);
  t.is(tested.code, 0, tested.output);
  t.regex(tested.output, /shared scope works on invoker-3/);
  await eventually('the controller steers', async () => {
    return (await sidecars[0].stats()).control.source === 'controller';
  });

  // No policy is enforced here.
  t.is(await askKafka(broker, 'client', passwordOf(objects), replicasOfEffects), 1);
  for (const portName of ['client', 'quorum']) {
    t.regex(await askKafka(broker, portName, 'guessed'), /Invalid username or password/);
  }
  t.regex(await askKafka(broker, 'client'), /Closed connection|SASL/);
  t.false(broker.program.output.includes(passwordOf(objects)));
  for (const pod of [controller, ...sidecars]) t.false(await pod.accepts('admin'));

  await broker.program.end('SIGKILL');
  await eventually('the controller is unready', async () => !(await controller.probe('readiness')));
  t.true(await controller.probe('liveness'));
  const three = find(await render({ broker: { replicas: 3 } }), 'StatefulSet');
  const refused = await nodes[0].complete(three, objects);
  t.is(refused.code, 1);
  t.regex(refused.output, /made with broker\.replicas 1, not 3/);

  // With no replica left, the count can come only from Kafka's volume.
  for (const pod of [controller, ...sidecars]) await pod.program.end('SIGKILL');
  const restarted = await startReady(nodes[0], 'StatefulSet', objects);
  t.true(await restarted.probe('liveness'));
  const newcomer = new Node(t, 'invoker-4', nodes[0].dns);
  await startReady(newcomer, 'DaemonSet', objects);
  t.is(await call(newcomer, 'INCR', 'visits'), 5);
});

test.serial('three brokers carry on without one', async (t) => {
  const objects = await render({ storage, broker: { replicas: 3 }, shared: { partitions: 2 } });
  const nodes = makeNodes(t, 3);
  const brokers = await Promise.all(
    nodes.map((node, ordinal) => startReady(node, 'StatefulSet', objects, ordinal)),
  );
  const sidecar = await startReady(nodes[0], 'DaemonSet', objects);
  await settle([sidecar]);
  const credential = await sidecar.exec(['nearstore', 'token', '--tenant', 'shop']);
  t.is(await callShared(t, nodes[0], credential, 'INCR', 'visits'), 1);
  t.is(await askKafka(brokers[0], 'client', passwordOf(objects), replicasOfEffects), 3);

  await brokers[0].program.end('SIGTERM');
  t.is(await callShared(t, nodes[0], credential, 'GET', 'visits'), '1');
  t.is(await callShared(t, nodes[0], credential, 'INCR', 'visits'), 2);
});

test('a password that would break out of the settings stops the broker', async (t) => {
  const objects = await render();
  find(objects, 'Secret', 'nearstore-kafka').data.password = btoa('a" user_b="c');
  const [node] = makeNodes(t, 1);
  const { code, output } = await node.complete(find(objects, 'StatefulSet'), objects);
  t.is(code, 1);
  t.regex(output, /^Kafka's password must be one line of letters/);
});

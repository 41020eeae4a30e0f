// The links between real sidecars, which use Node's OpenSSL. test/native/shared/peers has the rest.
import { once } from 'node:events';
import fs from 'node:fs';
import net from 'node:net';
import test from 'ava';
import { freePort, LOOPBACK } from '../../scripts/kafka/ports.js';
import { connectShared, shareCluster } from '../harness/cluster/cluster.js';
import { eventually } from '../harness/poll.js';
import { randomSecret } from '../harness/tokens.js';

shareCluster(test, { nodes: 1, sharedPartitions: 1, sharedReplicas: 1 });

/** Passes connections on to `targetPort`, and keeps all that crosses. */
async function startTap(t) {
  const tap = { targetPort: await freePort(), captured: '', connections: 0 };
  const server = net.createServer((caller) => {
    tap.connections += 1;
    const target = net.connect(tap.targetPort, LOOPBACK);
    for (const [from, to] of [
      [caller, target],
      [target, caller],
    ]) {
      from.on('data', (chunk) => (tap.captured += chunk.toString('latin1')));
      from.on('error', () => to.destroy()).pipe(to);
    }
  });
  await once(server.listen(0, LOOPBACK), 'listening');
  t.teardown(() => server.close());
  return Object.assign(tap, { address: `${LOOPBACK}:${server.address().port}` });
}

test.serial('a port that is in use is refused, with the flag to change', async (t) => {
  const { cluster } = t.context;
  const twin = await cluster.prepareNode({ peer: cluster.nodes[0].peerAddress });
  await t.throwsAsync(twin.start(), {
    message: /cannot open the peer address .*in use\. Choose another with --peer\./,
  });
});

test.serial('traffic shows no key or value, and follows a rotation of the secret', async (t) => {
  const { cluster } = t.context;
  const [reader] = cluster.nodes;
  const tap = await startTap(t);
  const peerListen = `${LOOPBACK}:${tap.targetPort}`;
  const owner = await cluster.addNode({ peer: tap.address, peerListen });
  await cluster.settled();
  await cluster.place(() => [owner.id]);

  const client = await connectShared(t, reader);
  t.is(await client.call('SET', 'the-key-of-a-tenant', 'the-value-of-a-tenant'), 'OK');
  await eventually('a read is answered under a lease', async () => {
    t.is(await client.call('GET', 'the-key-of-a-tenant'), 'the-value-of-a-tenant');
    return (await reader.stats()).shared.requests.lease > 0;
  });
  t.true(tap.captured.length > 0);
  t.notRegex(tap.captured, /the-key|the-value/);

  const connectionsBefore = tap.connections;
  const newSecret = randomSecret();
  const reloads = (node) => node.output.match(/"for":"peers"/g)?.length ?? 0;
  const steps = [[cluster.secret, newSecret], [newSecret, cluster.secret], [newSecret]];
  for (const [index, secrets] of steps.entries()) {
    fs.writeFileSync(cluster.secretFile, `${secrets.join('\n')}\n`);
    await eventually('both nodes have read it', () =>
      [reader, owner].every((node) => reloads(node) > index),
    );
    t.is(await client.call('INCR', 'steps'), index + 1);
  }
  t.true(tap.connections > connectionsBefore);
});

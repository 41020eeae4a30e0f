// Clients on several nodes, who expect of their tenant what they would of one Redis.
import fs from 'node:fs';
import path from 'node:path';
import test from 'ava';
import { KiB, noise } from '../../harness/bytes.js';
import { connectResp } from '../../harness/clients/resp-client.js';
import { connectShared, startCluster } from '../../harness/cluster/cluster.js';
import { callUntilServed } from '../../harness/cluster/retries.js';
import { fileOwner } from '../../harness/file-owner.js';
import { fillUntilRefused } from '../../harness/filling.js';
import { eventually } from '../../harness/poll.js';
import { scratchDir } from '../../harness/scratch.js';
import { asTenant } from '../../harness/tokens.js';
import { names, timed } from './replicas.js';

const TENANTS = { whole: { quota: '1MiB' }, sharded: { quota: '1MiB', sharded: true } };

const owner = fileOwner(test, 'the cluster');
let cluster;
test.before('start the cluster', async () => {
  const config = path.join(scratchDir(owner), 'config.yaml');
  fs.writeFileSync(config, JSON.stringify({ tenants: TENANTS }));
  cluster = await startCluster(owner, { auth: 'token', config, sharedPartitions: 4 });
});

const connectAs = async (t, node, tenant) => connectShared(t, await asTenant(node, tenant));
const connectAll = (t, tenant) =>
  Promise.all(cluster.nodes.map((node) => connectAs(t, node, tenant)));

test.serial('a flag that is pipelined after 50 parts is never seen before them', async (t) => {
  const [writers, readers] = [await connectAll(t, 'shop'), await connectAll(t, 'shop')];
  for (let round = 0; round < 30; round++) {
    const [parts, flag] = [names(`${round}/part`, 50), `${round}/flag`];
    const reader = readers[(round + 1 + (round % 2)) % 3];
    const writing = writers[round % 3].pipeline([...parts, flag].map((key) => ['SET', key, 'v']));
    let isWritten = false;
    void writing.then(() => (isWritten = true));
    for (let isSeen = false; !isSeen;) {
      const mustBeSeen = isWritten;
      isSeen = (await reader.call('GET', flag)) === 'v';
      if (mustBeSeen && !isSeen) return t.fail('the flag is missing');
    }
    const values = await reader.pipeline(parts.toReversed().map((key) => ['GET', key]));
    t.deepEqual(values, Array(50).fill('v'));
    t.deepEqual(await writing, Array(51).fill('OK'));
  }
});

test.serial('EXEC gives nil when a watched key has been set and deleted', async (t) => {
  for (const tenant of Object.keys(TENANTS)) {
    const [watchers, others] = [await connectAll(t, tenant), await connectAll(t, tenant)];
    for (const [index, watcher] of watchers.entries()) {
      const other = others[(index + 1) % 3];
      t.is(await callUntilServed(watcher, 'WATCH', 'lock'), 'OK');
      t.deepEqual([await other.call('SET', 'lock', 1), await other.call('DEL', 'lock')], ['OK', 1]);
      const replies = await watcher.pipeline([['MULTI'], ['SET', 'lock', 'mine'], ['EXEC']]);
      t.deepEqual(replies, ['OK', 'QUEUED', null]);
      t.is(await other.call('GET', 'lock'), null);
    }
  }
});

for (const tenant of Object.keys(TENANTS)) {
  test.serial(`a ${tenant} tenant at its quota overwrites from three nodes in turn`, async (t) => {
    const [clients, unlimited] = [await connectAll(t, tenant), await connectAll(t, 'shop')];
    const { refusal, written } = await fillUntilRefused(clients[0], 10 * KiB);
    t.regex(refusal, new RegExp(`^OOM tenant ${tenant} is at its quota`));
    const value = noise('same size', 10 * KiB);
    const overwrite = async (writers) => {
      for (let turn = 0; turn < 60; turn++) {
        t.is(await writers[turn % 3].call('SET', written[turn % written.length], value), 'OK');
      }
    };
    await timed(t, '60 writes at the quota', () => overwrite(clients));
    await timed(t, '60 writes with no quota', () => overwrite(unlimited));
  });
}

test.serial(
  "a lone node's keys are adopted only for a tenant that is new to the cluster",
  async (t) => {
    const known = await connectAs(t, cluster.nodes[0], 'known');
    t.deepEqual(
      [await known.call('SET', 'session', 1), await known.call('DEL', 'session')],
      ['OK', 1],
    );
    const node = await cluster.prepareNode();
    await node.start({ kafka: undefined, peer: undefined });
    for (const tenant of ['known', 'new']) {
      t.is(await (await connectAs(t, node, tenant)).call('SET', 'session', 'mine'), 'OK');
    }

    await node.restart({ kafka: cluster.kafka.brokers, peer: node.peerAddress });
    t.is(await callUntilServed(await connectAs(t, node, 'new'), 'GET', 'session'), 'mine');
    const ownScope = await connectResp(t, await asTenant(node, 'known'));
    const setAside = () => ownScope.call('GET', 'nearstore:unmerged:session');
    t.is(await eventually('the other is set aside', setAside), 'mine');
    for (const client of await connectAll(t, 'known')) {
      t.is(await callUntilServed(client, 'GET', 'session'), null);
    }
    t.is(await (await connectAs(t, cluster.nodes[0], 'new')).call('GET', 'session'), 'mine');
  },
);

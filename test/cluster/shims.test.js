// Both shims across three sidecars. One of them owns the tenant's keys, and the others ask it.
import fs from 'node:fs';
import path from 'node:path';
import { buffer } from 'node:stream/consumers';
import test from 'ava';
import { Invoker } from '../../functions/examples/local/invoker.js';
import { buildZips } from '../../functions/examples/packaging/zips.js';
import { digest, MiB, noise } from '../harness/bytes.js';
import { shareCluster, startCluster } from '../harness/cluster/cluster.js';
import { eventually } from '../harness/poll.js';
import { scratchDir } from '../harness/scratch.js';
import { documentedCode, startAction } from '../functions/shims/containers.js';
import { collect } from '../functions/shims/node/case-runner.js';
import { storeOn } from '../functions/shims/node/stores.js';
import { startDriver } from '../functions/shims/python/interpreter.js';

const WAIT_LIMIT_MS = 60_000;

shareCluster(test, { sharedPartitions: 4 });

const pairsOf = (value, ...keys) => keys.map((key) => [key, value]);

function nodeStores(t) {
  return t.context.cluster.nodes.map((node) => storeOn(node));
}

/** For each node, a function that makes a call in Python, and throws as the Node shim would. */
function pythonCallers(t) {
  const { nodes } = t.context.cluster;
  const driver = startDriver(t, nodes[0]);
  return nodes.map(({ socketDir }) => async (op, args, more) => {
    const connect = { socketDir, timeoutMs: WAIT_LIMIT_MS };
    const { result, error, message } = await driver.perform({ connect, op, args, ...more });
    if (error !== undefined) throw Object.assign(new Error(message), { code: error });
    return result;
  });
}

function startOnEveryNode(t, language, source) {
  return Promise.all(t.context.cluster.nodes.map((node) => startAction(t, node, language, source)));
}

test.serial("the README's action counts on, wherever it lands", async (t) => {
  const actions = [
    ...(await startOnEveryNode(t, 'nodejs', documentedCode('README.md', "increment('visits')"))),
    ...(await startOnEveryNode(t, 'python', documentedCode('docs/use/python-shim.md', '"visits"'))),
  ];
  const counts = [];
  for (const run of [...actions, ...actions]) counts.push((await run()).visits);
  t.deepEqual(counts, [1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12]);
});

test.serial('the documented lock has one holder across nodes and shims', async (t) => {
  // The holder stays inside until the key `leave` exists.
  const inNode = `${documentedCode('docs/use/locks.md', 'function withLock')}
    exports.main = require('@nearstore/client').action(async ({ leave }, store) => ({
      held: await withLock(store, 'checkout', () => store.wait(leave, ${WAIT_LIMIT_MS})),
    }));`;
  const inPython = `${documentedCode('docs/use/locks.md', 'def with_lock')}
import nearstore
@nearstore.action
def main(params, store):
    return {"held": with_lock(store, "checkout", lambda: store.wait(params["leave"], ${WAIT_LIMIT_MS}))}`;
  const shims = [
    await startOnEveryNode(t, 'nodejs', inNode),
    await startOnEveryNode(t, 'python', inPython),
  ];
  const [store] = nodeStores(t);
  // Each shim gets a round alone, so that each is seen to release the lock.
  for (const [round, actions] of [...shims, shims.flat()].entries()) {
    const leave = `leave/${round}`;
    let turnedAway = 0;
    const attempts = actions.map(async (run) => {
      const { held } = await run({ leave });
      if (!held) turnedAway += 1;
      return held;
    });
    await eventually('all but one are turned away', () => turnedAway >= actions.length - 1);
    await store.set(leave, 'now');
    t.is((await Promise.all(attempts)).filter(Boolean).length, 1);
    // It was released, and not merely left to run out.
    t.false((await store.ttl('lock/checkout')) > 1);
    await eventually('the lock is free', async () => !(await store.has('lock/checkout')));
  }
});

test.serial('the examples are right when each activation lands on another node', async (t) => {
  const directory = scratchDir(t);
  buildZips(path.join(directory, 'dist'));
  const invokers = t.context.cluster.nodes.map(({ socketDir }) => {
    const invoker = new Invoker({
      projectDir: directory,
      workDir: directory,
      socketDir,
      variables: {},
    });
    t.teardown(() => invoker.stop());
    return invoker;
  });
  const everywhere = (name) => Promise.all(invokers.map((invoker) => invoker.start(name)));

  let cookie;
  for (const [index, visit] of (await everywhere('shop/sessions')).entries()) {
    const { body, headers } = await visit({ __ow_headers: { cookie } });
    t.is(body.views, index + 1);
    cookie = headers['Set-Cookie'].split(';')[0];
  }
  for (const [score, play] of (await everywhere('shop/leaderboard')).entries()) {
    const { board, games } = await play({ player: `p${score}`, score });
    t.deepEqual([board.length, games], [score + 1, score + 1]);
  }
  const job = { job: 'spread', mapper: 0, mappers: 1, reducer: 0, reducers: 1, records: 1000 };
  for (const [index, stage] of ['generate', 'map', 'reduce'].entries()) {
    t.like(await (await invokers[index].start(`etl/${stage}`))(job), { records: 1000 });
  }
});

test.serial('what one shim writes on one node, both read on every node', async (t) => {
  const [stores, pythons] = [nodeStores(t), pythonCallers(t)];
  const readEverywhere = () =>
    Promise.all([
      ...stores.map((store) => store.get('k')),
      ...pythons.map(async (python) => (await python('get', ['k'])) ?? undefined),
    ]);
  for (const index of stores.keys()) {
    await stores[index].set('k', `node ${index}`);
    t.deepEqual(await readEverywhere(), Array(6).fill(`node ${index}`));
    t.false(await pythons[index]('compareAndSet', ['k', 'other', 'no']));
    t.true(await pythons[index]('compareAndSet', ['k', `node ${index}`, 'python']));
    t.deepEqual(await readEverywhere(), Array(6).fill('python'));
    t.true(await stores[index].delete('k'));
    t.deepEqual(await readEverywhere(), Array(6).fill(undefined));
  }
  await stores[0].with({ scope: 'node' }).set('k', 'only here');
  t.is(await stores[1].with({ scope: 'node' }).get('k'), undefined);
});

test.serial('a wait on any node ends when another writes the key', async (t) => {
  const [stores, pythons] = [nodeStores(t), pythonCallers(t)];
  const waits = [
    ...stores.map((store) => store.wait('awaited', WAIT_LIMIT_MS)),
    ...pythons.map((python) => python('wait', ['awaited', WAIT_LIMIT_MS])),
  ];
  // These run out first, which also gives the others time to block.
  const brief = await Promise.all(pythons.map((python) => python('wait', ['awaited', 300])));
  t.deepEqual(brief, [null, null, null]);
  await stores[0].set('awaited', 'here');
  t.deepEqual(await Promise.all(waits), Array(6).fill('here'));
});

test.serial('increments from every node each count once', async (t) => {
  const [stores, pythons] = [nodeStores(t), pythonCallers(t)];
  const options = { ttlMs: 600_000 };
  const round = () => [
    ...stores.map((store) => store.increment('counter', 1, options)),
    ...pythons.map((python) => python('increment', ['counter'])),
  ];
  const sums = await Promise.all(Array.from({ length: 10 }, round).flat());
  t.deepEqual(
    sums.toSorted((a, b) => a - b),
    Array.from({ length: 60 }, (_, index) => index + 1),
  );
});

test.serial('racing updates lose nothing, even on local handles', async (t) => {
  const [stores, pythons] = [nodeStores(t), pythonCallers(t)];
  const local = { consistency: 'local' };
  const round = () => [
    ...stores.map((store) => store.with(local).json.update('updated', (sum = 0) => sum + 1)),
    ...pythons.map((python) =>
      python('update', ['updated', { $add: 1 }], { ...local, format: 'json' }),
    ),
  ];
  await Promise.all(Array.from({ length: 3 }, round).flat());
  t.is(await stores[0].json.get('updated'), 18);
});

test.serial('a stream larger than a Kafka message crosses nodes and shims', async (t) => {
  const [stores, pythons] = [nodeStores(t), pythonCallers(t)];
  const bytes = noise('stream', 3 * MiB + 1);
  const hex = Buffer.from(bytes, 'latin1').toString('hex');
  await stores[0].writeStream('from node', [Buffer.from(bytes, 'latin1')]);
  await pythons[1]('writeStream', ['from python', [{ $bytes: hex }]]);
  for (const index of stores.keys()) {
    const read = await buffer(await stores[index].readStream('from python'));
    t.is(digest(read.toString('latin1')), digest(bytes));
    t.is(digest((await pythons[index]('readStream', ['from node'])).$bytes), digest(hex));
  }
});

async function assertListsAndBatches(t) {
  const [stores, pythons] = [nodeStores(t), pythonCallers(t)];
  const keys = Array.from({ length: 120 }, (_, index) => `listed/${index}`).sort();
  await Promise.all(keys.map((key, index) => stores[index % 3].set(key, key)));
  for (const index of stores.keys()) {
    t.deepEqual((await collect(stores[index].keys('listed/'))).sort(), keys);
    t.deepEqual((await pythons[index]('keys', ['listed/'])).sort(), keys);
    t.deepEqual(await stores[index].getMany(keys), keys);
    t.deepEqual(await pythons[index]('getMany', [keys]), keys);
  }
  t.is(await stores[0].deleteMany(keys.slice(0, 50)), 50);
  t.is(await pythons[1]('deleteMany', [keys]), 70);
  t.deepEqual(await collect(stores[2].keys('listed/')), []);
}

test.serial('listings and batches are the same on every node', assertListsAndBatches);

test.serial('a TTL that one node sets holds on all', async (t) => {
  const [stores, pythons] = [nodeStores(t), pythonCallers(t)];
  await stores[0].set('expiring', 'v', { ttlMs: 600_000 });
  for (const python of pythons) {
    const leftMs = await python('ttl', ['expiring']);
    t.true(leftMs > 0 && leftMs <= 600_000, `${leftMs} ms`);
  }
  t.true(await pythons[1]('expire', ['expiring', { $forever: true }]));
  t.is(await stores[2].ttl('expiring'), Infinity);
  t.true(await stores[2].expire('expiring', 100));
  for (const store of stores) {
    await eventually('the key has expired', async () => !(await store.has('expiring')));
  }
  t.true(await pythons[0]('compareAndSet', ['expiring', null, 'anew']));
});

test.serial('setMany writes any keys together', async (t) => {
  const [stores, pythons] = [nodeStores(t), pythonCallers(t)];
  for (const options of [{}, { ttlMs: 600_000 }]) {
    await stores[0].setMany(pairsOf('node', 'a', 'b'), options);
    await pythons[1]('setMany', [pairsOf('python', 'b', 'c')], { options });
    t.deepEqual(await stores[2].getMany(['a', 'b', 'c']), ['node', 'python', 'python']);
  }
});

test.serial('for a sharded tenant, only setMany needs one hash tag', async (t) => {
  const config = path.join(scratchDir(t), 'config.yaml');
  fs.writeFileSync(config, 'tenants: { default: { sharded: true } }');
  const { kafka } = t.context.cluster;
  t.context.cluster = await startCluster(t, { kafka, config, sharedPartitions: 4 });
  const [stores, pythons] = [nodeStores(t), pythonCallers(t)];
  await assertListsAndBatches(t);
  const crossSlot = { code: 'CROSSSLOT', message: /hash tag.*a set each.*scope.*node/ };
  for (const options of [{}, { ttlMs: 600_000 }]) {
    await stores[0].setMany(pairsOf('node', '{t}a', '{t}b'), options);
    await pythons[1]('setMany', [pairsOf('python', '{t}b', '{t}c')], { options });
    const apart = pairsOf('no', '{t}a', '{u}a');
    await t.throwsAsync(stores[0].setMany(apart, options), crossSlot);
    await t.throwsAsync(pythons[1]('setMany', [apart], { options }), crossSlot);
    const values = await stores[2].getMany(['{t}a', '{t}b', '{t}c', '{u}a']);
    t.deepEqual(values, ['node', 'python', 'python', undefined]);
  }
});

test.serial('with the broker paused, writes fail truthfully, and other reads go on', async (t) => {
  const { kafka, nodes } = t.context.cluster;
  const [stores, pythons] = [nodeStores(t), pythonCallers(t)];
  const locals = stores.map((store) => store.with({ consistency: 'local' }));
  await stores[0].with({ scope: 'node' }).set('near', 'node');
  await pythons[0]('set', ['near', 'shared']);
  for (const local of locals) await eventually('the replicas have it', () => local.has('near'));

  kafka.signal('SIGSTOP');
  t.teardown(() => kafka.signal('SIGCONT'));
  const strongRead = stores[0].get('near');
  // Longer than the sidecar waits, so that it is the one to give up.
  const timeoutMs = 6000;
  const connect = { socketDir: nodes[2].socketDir, timeoutMs };
  const writes = Object.entries({
    'paused/node': (key) => locals[0].with({ timeoutMs }).increment(key),
    'paused/python': (key) => pythons[2]('increment', [key], { connect }),
    'paused/node stream': (key) => stores[1].with({ timeoutMs }).writeStream(key, ['1']),
    'paused/python stream': (key) => pythons[2]('writeStream', [key, ['1']], { connect }),
  }).map(async ([key, write]) => [key, (await t.throwsAsync(write(key))).code]);
  const reads = Promise.all([
    stores[0].with({ scope: 'node' }).get('near'),
    pythons[0]('get', ['near'], { scope: 'node' }),
    ...locals.map((local) => local.get('near')),
    pythons[0]('get', ['near'], { consistency: 'local' }),
  ]);
  t.deepEqual(await reads, ['node', 'node', 'shared', 'shared', 'shared', 'shared']);
  const endings = await Promise.all(writes);
  const refused = stores[1].writeStream('paused/late', ['1'], { timeoutMs: 1000 });
  endings.push(['paused/late', (await t.throwsAsync(refused)).code]);

  kafka.signal('SIGCONT');
  t.is(await strongRead, 'shared');
  const possible = {
    UNKNOWN_OUTCOME: [undefined, '1'],
    UNAVAILABLE: [undefined],
    TIMEOUT: [undefined],
  };
  for (const [key, code] of endings) {
    const value = await stores[1].get(key);
    t.true(possible[code]?.includes(value), `${key} is ${value} after ${code}`);
  }
});

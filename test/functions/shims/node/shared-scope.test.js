// What a cluster may answer, played by a proxy. test/cluster/shims.test.js has the real thing.
import { text } from 'node:stream/consumers';
import test from 'ava';
import { eventually } from '../../../harness/poll.js';
import { shareSidecar } from '../../../harness/shared-sidecar.js';
import { startProxy } from './proxy.js';
import { storeOn } from './stores.js';

shareSidecar(test);

const UNCERTAIN = '-UNCERTAIN Kafka did not answer\r\n';

async function setUp(t) {
  const proxy = await startProxy(t, t.context.sidecar);
  const store = storeOn(proxy, { scope: 'shared' });
  return { proxy, store, local: store.with({ consistency: 'local' }), key: t.title };
}

test('an uncertain write is unknown, and is not repeated', async (t) => {
  const { proxy, store, key } = await setUp(t);
  const answers = [
    ['EXEC', `+OK\r\n+QUEUED\r\n+QUEUED\r\n${UNCERTAIN}`],
    ['INCRBY', UNCERTAIN],
    ['PUT /', 'HTTP/1.1 504 Late\r\nContent-Length: 33\r\n\r\n{"detail":"Kafka did not answer"}'],
  ];
  proxy.onRequest = (chunk) => answers.find(([word]) => chunk.includes(word))?.[1];
  const unknown = { code: 'UNKNOWN_OUTCOME', message: /Kafka did not answer/ };
  await t.throwsAsync(store.increment(key), unknown);
  await t.throwsAsync(store.increment(key, 1, { ttlMs: 9e6 }), unknown);
  await t.throwsAsync(store.writeStream(key, ['v']), unknown);
  t.is(proxy.count('INCRBY'), 2);
  t.is(proxy.links.filter((link) => link.text.includes('PUT /')).length, 1);
});

test('a value past the limit of a cluster is too large', async (t) => {
  const { proxy, store, key } = await setUp(t);
  await store.has(key);
  proxy.onRequest = () => '-ERR a shared value is at most 256 MiB\r\n';
  await t.throwsAsync(store.set(key, 'v'), {
    code: 'TOO_LARGE',
    message: /256 MiB; split it up, or use scope: 'node'/,
  });
});

test('a deleteMany that fails in part is unknown, unless it has changed nothing', async (t) => {
  const { proxy, store } = await setUp(t);
  await store.has('a');
  for (const [replies, code] of [
    [':1\r\n-ERR no\r\n', 'UNKNOWN_OUTCOME'],
    [`${UNCERTAIN}-ERR no\r\n`, 'UNKNOWN_OUTCOME'],
    [':0\r\n-ERR no\r\n', 'REFUSED'],
  ]) {
    proxy.onRequest = () => replies;
    await t.throwsAsync(store.deleteMany(['a', 'b']), { code });
  }
});

test('a batch sends one command for each hash tag', async (t) => {
  const { proxy, store } = await setUp(t);
  await store.getMany(['{a}1', '{b}1', '{a}2', 'a']);
  t.deepEqual(proxy.respLinks[0].commands.slice(1), [
    ['MGET', '{a}1', '{a}2', 'a'],
    ['MGET', '{b}1'],
  ]);
});

test('update reads strongly on a local handle', async (t) => {
  const { proxy, store, local, key } = await setUp(t);
  await store.set(key, 'fresh');
  proxy.onRequest = (chunk, link) => {
    if (!chunk.includes('GET') || !link.text.includes('\r\nlocal\r\n')) return undefined;
    return `${chunk.includes('CONSISTENCY') ? '+OK\r\n' : ''}$5\r\nstale\r\n`;
  };
  t.is(await local.get(key), 'stale');
  await local.update(key, (current) => {
    t.is(current, 'fresh');
    return 'changed';
  });
});

test('the node scope and local reads pass shared calls that hang', async (t) => {
  const { proxy, store, local, key } = await setUp(t);
  const node = store.with({ scope: 'node' });
  await Promise.all([store.set(key, 'shared'), node.set(key, 'node')]);
  const isHung = (link) => /hangs|%68%61%6e%67%73/.test(link.text);
  proxy.onReply = (link) => (isHung(link) ? 'drop' : undefined);
  const giveUp = new AbortController();
  const options = { signal: giveUp.signal };
  const hanging = Promise.allSettled([
    store.get('hangs', options),
    local.set('hangs', 'v', options),
    ...Array.from({ length: 32 }, () => store.readStream('hangs', options)),
  ]);
  await eventually('they all hang', () => proxy.links.filter(isHung).length >= 33);

  t.deepEqual([await node.get(key), await local.get(key)], ['node', 'shared']);
  t.is(await text(await node.readStream(key)), 'node');
  t.is(await text(await local.readStream(key)), 'shared');
  giveUp.abort();
  await hanging;
});

import { once } from 'node:events';
import fs from 'node:fs';
import path from 'node:path';
import { PassThrough } from 'node:stream';
import { buffer, text } from 'node:stream/consumers';
import test from 'ava';
import { MiB } from '../../../harness/bytes.js';
import { eventually } from '../../../harness/poll.js';
import { scratchDir } from '../../../harness/scratch.js';
import { shareSidecar } from '../../../harness/shared-sidecar.js';
import { startSidecar } from '../../../harness/sidecar.js';
import { startProxy } from './proxy.js';
import { storeOn } from './stores.js';

shareSidecar(test, { poolSize: '256MiB' });

async function setUp(t) {
  const proxy = await startProxy(t, t.context.sidecar);
  return { proxy, store: storeOn(proxy), direct: storeOn(t.context.sidecar), key: t.title };
}

async function* readOnce(...chunks) {
  yield* chunks;
}

/** Answers the next `count` requests on http.sock with 503. */
function refuseStreams(proxy, count) {
  const head = 'HTTP/1.1 503 Busy\r\nContent-Length: 17\r\nConnection: close\r\n\r\n';
  const refused = [];
  proxy.onRequest = (chunk, link) => {
    if (refused.includes(link)) return '';
    if (!/^(PUT|GET) /.test(chunk) || refused.length === count) return undefined;
    refused.push(link);
    return `${head}{"detail":"busy"}`;
  };
}

test('a source may be a string, a file, a web stream or another key', async (t) => {
  const { direct: store, key } = await setUp(t);
  const file = path.join(scratchDir(t), 'file');
  fs.writeFileSync(file, 'é!');
  await store.set(`${key}:other`, 'é!');
  const others = [new Blob(['é', '!']).stream(), await store.readStream(`${key}:other`)];
  for (const source of ['é!', fs.createReadStream(file), ...others]) {
    await store.writeStream(key, source);
    t.is(await text(await store.readStream(key)), 'é!');
    await store.delete(key);
  }
});

test('more copies at once than there are connections all finish', async (t) => {
  const { direct: store, key } = await setUp(t);
  const value = Buffer.alloc(MiB, 'copy');
  await store.bytes.set(key, value);
  const copies = Array.from({ length: 40 }, async (_, index) => {
    await store.writeStream(key + index, await store.readStream(key));
    return value.equals(await store.bytes.get(key + index));
  });
  t.true((await Promise.all(copies)).every(Boolean));
});

test('a source that fails gives its own error, and stores nothing', async (t) => {
  const { store, key } = await setUp(t);
  const failure = new Error('the source broke');
  async function* failing() {
    yield 'start';
    throw failure;
  }
  await t.throwsAsync(store.writeStream(key, failing()), { is: failure });
  const missing = fs.createReadStream(path.join(scratchDir(t), 'missing'));
  await t.throwsAsync(store.writeStream(key, missing), { code: 'ENOENT' });
  t.false(await store.has(key));
});

test('an upload that is aborted or stalls stores nothing, and ends its source', async (t) => {
  const { proxy, store, key } = await setUp(t);
  const controller = new AbortController();
  const source = new PassThrough();
  source.write('first chunk');
  const upload = store.writeStream(key, source, { signal: controller.signal });
  await eventually('it has begun', () => proxy.links.some((link) => /first chunk/.test(link.text)));
  controller.abort();
  await t.throwsAsync(upload, { code: 'ABORTED' });
  t.true(source.destroyed);
  const stalled = store.writeStream(key, new PassThrough(), { timeoutMs: 300 });
  await t.throwsAsync(stalled, { code: 'TIMEOUT' });
  t.false(await store.has(key));
});

test('an upload whose answer is lost is unknown, and is not repeated', async (t) => {
  const { proxy, store, key } = await setUp(t);
  proxy.disturbOnce('PUT ', 'cut');
  await t.throwsAsync(store.writeStream(key, ['v']), { code: 'UNKNOWN_OUTCOME' });
  t.is(await store.get(key), 'v');
  t.is(proxy.links.filter((link) => link.text.includes('PUT ')).length, 1);
});

test('an upload waits out LOADING before it reads its source', async (t) => {
  const { proxy, store, key } = await setUp(t);
  let refusals = 2;
  proxy.onRequest = () => (refusals-- > 0 ? '-LOADING not now\r\n' : undefined);
  await store.writeStream(key, readOnce('a', 'b'));
  t.is(await store.get(key), 'ab');
});

test('a refused upload is repeated only if its source can be read again', async (t) => {
  const { proxy, store, key } = await setUp(t);
  refuseStreams(proxy, 1);
  await store.writeStream(key, ['a', 'b']);
  refuseStreams(proxy, 1);
  await t.throwsAsync(store.writeStream(key, readOnce('c')), { code: 'UNAVAILABLE' });
  t.is(await store.get(key), 'ab');
});

test('a stream that is refused again and again ends with its timeout', async (t) => {
  const { proxy, store, key } = await setUp(t);
  await store.set(key, 'old');
  refuseStreams(proxy, Infinity);
  // The signal only ends a stream that would go on for ever.
  const options = { timeoutMs: 2000, signal: AbortSignal.timeout(30_000) };
  const streams = [
    store.writeStream(key, 'new', options),
    store.writeStream(key, ['n', 'ew'], options),
    store.readStream(key, options),
  ];
  await Promise.all(
    streams.map((stream) => t.throwsAsync(stream, { code: 'UNAVAILABLE', message: 'busy' })),
  );
  t.is(await store.get(key), 'old');
});

test('an upload into a full pool says so', async (t) => {
  const store = storeOn(await startSidecar(t, { poolSize: '16MiB' }));
  const source = readOnce(...Array(64).fill(Buffer.alloc(MiB)));
  await t.throwsAsync(store.writeStream('k', source), { code: 'FULL' });
  await store.writeStream('k', 'small');
  t.is(await store.get('k'), 'small');
});

test('a download is repeated before its first byte, and fails after it', async (t) => {
  const { proxy, store, direct, key } = await setUp(t);
  await direct.bytes.set(key, Buffer.alloc(4 * MiB));
  proxy.disturbOnce('GET ', 'cut');
  t.is((await buffer(await store.readStream(key))).length, 4 * MiB);

  let replies = 0;
  proxy.onReply = () => (replies++ === 0 ? undefined : 'drop');
  const stream = await store.readStream(key);
  for (const { client } of proxy.links) client.destroy();
  await t.throwsAsync(buffer(stream), { code: 'UNAVAILABLE' });
});

test('a download ends when it is aborted, or left unread', async (t) => {
  const { direct: store, key } = await setUp(t);
  await store.bytes.set(key, Buffer.alloc(4 * MiB));
  const controller = new AbortController();
  const stream = await store.readStream(key, { signal: controller.signal });
  controller.abort();
  await t.throwsAsync(buffer(stream), { code: 'ABORTED' });
  const [error] = await once(await store.readStream(key, { timeoutMs: 3000 }), 'error');
  t.is(error.code, 'TIMEOUT');
});

test('a download that is destroyed frees its connection', async (t) => {
  const { direct: store, key } = await setUp(t);
  await store.bytes.set(key, Buffer.alloc(MiB));
  for (let round = 0; round < 40; round++) (await store.readStream(key)).destroy();
  t.is((await buffer(await store.readStream(key))).length, MiB);
});

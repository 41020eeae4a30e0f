import test from 'ava';
import { digest, KiB, MiB, noise } from '../../harness/bytes.js';
import { PROTOCOLS } from '../../harness/clients/protocols.js';
import { HttpClient, keyPath, readResponse } from '../../harness/clients/http-client.js';
import { eventually } from '../../harness/poll.js';
import { connectResp } from '../../harness/clients/resp-client.js';
import { startSidecar } from '../../harness/sidecar.js';

/** Each sends `part` of a value of `sizeBytes`, and returns a function that hangs up. */
const PARTIAL_UPLOADS = {
  async resp(t, sidecar, key, part, sizeBytes) {
    const client = await connectResp(t, sidecar);
    await client.write(`*3\r\n$3\r\nSET\r\n$${key.length}\r\n${key}\r\n$${sizeBytes}\r\n${part}`);
    return () => client.close();
  },
  http: (t, sidecar, key, part, sizeBytes) =>
    beginUpload(sidecar, key, part, { 'Content-Length': sizeBytes }),
  'chunked http': (t, sidecar, key, part) => beginUpload(sidecar, key, part, {}),
};

async function beginUpload(sidecar, key, part, headers) {
  const { request } = new HttpClient(sidecar).begin('PUT', keyPath(key), headers);
  await new Promise((resolve) => request.write(part, 'latin1', resolve));
  return () => request.destroy();
}

/** Each asks for a value and stops reading once its reply has begun. */
const STALLED_DOWNLOADS = {
  async resp(t, sidecar, key) {
    const client = await connectResp(t, sidecar);
    await client.write(`STRLEN ${key}\r\nGET ${key}\r\n`);
    await client.read();
    client.stopReading();
    const finish = () => {
      client.resumeReading();
      return client.read();
    };
    return { finish, hangUp: () => client.close() };
  },
  async http(t, sidecar, key) {
    const { request, response } = new HttpClient(sidecar).begin('GET', keyPath(key));
    request.end();
    const unread = await response;
    const finish = async () => (await readResponse(unread)).body;
    return { finish, hangUp: () => request.destroy() };
  },
};

/** Writes more than the pool holds through both sockets, which only works if GC keeps going. */
async function assertOthersAreServed(t, sidecar) {
  const clients = [await PROTOCOLS.resp(t, sidecar), await PROTOCOLS.http(t, sidecar)];
  const large = noise('churn', 500 * KiB);
  for (let round = 0; round < 80; round += 1) {
    const client = clients[round % 2];
    await client.put('churn', large);
    await client.put('small', String(round));
    t.is(await client.get('small'), String(round));
  }
  t.is(digest(await clients[0].get('churn')), digest(large));
  for (const key of ['churn', 'small']) await clients[0].delete(key);
}

function spaceReturnsTo(observer, usedBytes) {
  const hasReturned = async () => (await observer.info('used_memory')) <= usedBytes;
  return eventually('the space returns', hasReturned);
}

async function setUp(t) {
  const sidecar = await startSidecar(t, { poolSize: '32MiB', media: 'emulated-pmem' });
  return { sidecar, observer: await connectResp(t, sidecar) };
}

for (const [name, upload] of Object.entries(PARTIAL_UPLOADS)) {
  test.serial(`${name} uploads that stall and hang up leave nothing behind`, async (t) => {
    const { sidecar, observer } = await setUp(t);
    await observer.call('SET', 'target', 'old');
    const usedBytes = await observer.info('used_memory');
    const part = noise('part', 2 * MiB);

    const hangUp = await upload(t, sidecar, 'target', part, 3 * MiB);
    await assertOthersAreServed(t, sidecar);
    t.is(digest(await observer.call('GET', 'target')), 'old');
    hangUp();

    // Together these are larger than the pool, so a leak that used_memory misses would fill it.
    for (let i = 0; i < 20; i += 1) (await upload(t, sidecar, `new${i}`, part, 3 * MiB))();
    await spaceReturnsTo(observer, usedBytes);
    await assertOthersAreServed(t, sidecar);

    await sidecar.kill();
    await sidecar.start();
    const survivor = await connectResp(t, sidecar);
    t.deepEqual(await survivor.call('KEYS', '*'), ['target']);
    t.is(digest(await survivor.call('GET', 'target')), 'old');
  });
}

for (const [name, download] of Object.entries(STALLED_DOWNLOADS)) {
  test.serial(`${name} readers that stall hold nobody up, and keep their value`, async (t) => {
    const { sidecar, observer } = await setUp(t);
    const usedBytes = await observer.info('used_memory');
    const value = noise('stalled', 4 * MiB);
    await observer.call('SET', 'stalled', value);
    const readers = [];
    for (let i = 0; i < 40; i += 1) readers.push(await download(t, sidecar, 'stalled'));

    await assertOthersAreServed(t, sidecar);
    t.is(await observer.call('DEL', 'stalled'), 1);
    await assertOthersAreServed(t, sidecar);

    t.is(digest(await readers[0].finish()), digest(value));
    for (const reader of readers) reader.hangUp();
    await spaceReturnsTo(observer, usedBytes);
  });
}

test.serial(
  'a client that pipelines without reading is held back, and loses nothing',
  async (t) => {
    const { sidecar, observer } = await setUp(t);
    const value = noise('flood', 50 * KiB);
    await observer.call('SET', 'flood', value);
    const flooder = await connectResp(t, sidecar);
    flooder.stopReading();
    await flooder.write(`${'GET flood\r\n'.repeat(2000)}SET flooded 1\r\n`);

    await assertOthersAreServed(t, sidecar);
    t.is(await observer.call('GET', 'flooded'), null, '100 MB of replies must not be buffered');

    flooder.resumeReading();
    const replies = await Promise.all(
      Array.from({ length: 2000 }, async () => (await flooder.read()) === value),
    );
    t.true(replies.every(Boolean));
    t.is(await flooder.read(), 'OK');
  },
);

test.serial('clients that hang up in MULTI or in a wait change nothing', async (t) => {
  const { sidecar, observer } = await setUp(t);
  const usedBytes = await observer.info('used_memory');
  const queuer = await connectResp(t, sidecar);
  await queuer.pipeline([['WATCH', 'k'], ['MULTI'], ['SET', 'queued', noise('queued', MiB)]]);
  const waiter = await connectResp(t, sidecar);
  await waiter.write('NEARSTORE WAIT k 100000\r\n');
  const { request } = new HttpClient(sidecar).begin('GET', `${keyPath('k')}?wait=100000`);
  request.end();
  await observer.call('NEARSTORE', 'WAIT', 'k', 100);

  queuer.close();
  waiter.close();
  request.destroy();
  await spaceReturnsTo(observer, usedBytes);
  t.is(await observer.call('SET', 'k', 'v'), 'OK');
  t.deepEqual(await observer.call('KEYS', '*'), ['k']);
  t.deepEqual(await sidecar.stop(), { code: 0, signal: null });
});

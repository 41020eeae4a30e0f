import { setTimeout as sleep } from 'node:timers/promises';
import test from 'ava';
import { digest, KiB, noise } from '../harness/bytes.js';
import { damage } from '../harness/pool-file.js';
import { connectResp, ConnectionClosed } from '../harness/clients/resp-client.js';
import { startSidecar } from '../harness/sidecar.js';

const CHUNK = 64 * KiB;

test.serial('GETRANGE is exact around the edges of chunks, sends and appended parts', async (t) => {
  const client = await connectResp(t, await startSidecar(t, { poolSize: '16MiB' }));
  const parts = [4 * CHUNK + 1, 2 * CHUNK - 1, 100].map((size) => noise(size, size));
  for (const part of parts) await client.call('APPEND', 'key', part);
  const value = parts.join('');
  const edges = [1, 3, 4, 6].flatMap((index) => [index * CHUNK - 1, index * CHUNK]);
  const offsets = [0, ...edges, 4 * CHUNK + 1, value.length - 1];
  for (const first of offsets) {
    for (const last of offsets.filter((offset) => offset >= first)) {
      const range = await client.call('GETRANGE', 'key', first, last);
      t.is(digest(range), digest(value.slice(first, last + 1)), `${first} to ${last}`);
    }
  }
});

test.serial('a damaged chunk ends a reply, wherever it falls in a send', async (t) => {
  const sidecar = await startSidecar(t, { poolSize: '16MiB' });
  const writer = await connectResp(t, sidecar);
  // Two whole sends, of a range that starts inside a chunk.
  for (let index = 0; index < 6; index += 1) {
    const value = noise(index, 7 * CHUNK);
    await writer.call('SET', 'key', value);
    const offset = index * CHUNK + 60_000;
    damage(sidecar.poolFile, value.slice(offset, offset + 16));
    const reader = await connectResp(t, sidecar);
    const reply = reader.call('GETRANGE', 'key', 1000, -1).then(digest);
    await t.throwsAsync(reply, { instanceOf: ConnectionClosed }, `chunk ${index}`);
    t.regex((await writer.call('GET', 'key')).error, /^IOERR /);
  }
});

test.serial('damage that comes while a reader stalls never reaches it', async (t) => {
  const sidecar = await startSidecar(t, { poolSize: '32MiB' });
  const writer = await connectResp(t, sidecar);
  const outcomes = new Set();
  for (let index = 2; index < 10; index += 1) {
    const value = noise(index, 13 * CHUNK);
    await writer.call('SET', 'key', value);
    const reader = await connectResp(t, sidecar);
    reader.stopReading();
    const reply = reader.call('GET', 'key');
    await sleep(50);
    const offset = index * CHUNK + 60_000;
    damage(sidecar.poolFile, value.slice(offset, offset + 16));
    reader.resumeReading();
    // The chunk may have been in the socket already.
    const judge = (got) => (got === value ? 'whole' : 'wrong');
    outcomes.add(await reply.then(judge, () => 'closed'));
  }
  t.false(outcomes.has('wrong'));
  t.true(outcomes.has('closed'));
});

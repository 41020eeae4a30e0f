import test from 'ava';
import { listen, startEngine } from '../../engine/scratch-engine.js';
import { KiB, MiB } from '../../harness/bytes.js';

test.serial('a value of 8,192 appended parts takes no more, and stays as it is', async (t) => {
  const engine = await startEngine(t, { poolSizeBytes: 384 * MiB, media: 'emulated-pmem' });
  const client = await listen(t, engine)();
  const append = ['APPEND', 'log', 'v'.repeat(33 * KiB)];
  const transaction = [['MULTI'], ...Array(512).fill(append), ['EXEC']];
  for (let round = 0; round < 16; round += 1) await client.pipeline(transaction);
  // The last piece is a tail, which is no part yet.
  t.is(await client.call(...append), 8193 * 33 * KiB);
  t.regex((await client.call(...append)).error, /^ERR .*at most 8192 appended parts/);
  t.is(await client.call('STRLEN', 'log'), 8193 * 33 * KiB);
});

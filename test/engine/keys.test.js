import test from 'ava';
import { KiB, MiB, noise } from '../harness/bytes.js';
import { eventually } from '../harness/poll.js';
import { refusal, startEngine } from './scratch-engine.js';

const noiseBuffer = (label, sizeBytes) => Buffer.from(noise(label, sizeBytes), 'latin1');

/** Reuses one buffer, which the engine must have copied before it asks for more. */
async function* inPieces(bytes, pieceBytes) {
  const piece = Buffer.alloc(pieceBytes);
  for (let at = 0; at < bytes.length; at += pieceBytes) {
    yield piece.subarray(0, bytes.copy(piece, 0, at));
  }
}

test('bytes and streams come back whole on both sides of each size boundary', async (t) => {
  const engine = await startEngine(t);
  for (const size of [0, 1, 64 * KiB, 64 * KiB + 1, 512 * KiB, 512 * KiB + 1, 3 * MiB + 5]) {
    const bytes = noiseBuffer(size, size);
    await engine.put('whole', bytes);
    await engine.put('streamed', inPieces(bytes, 50_001));
    t.true(bytes.equals(await engine.get('whole')), `${size} bytes`);
    t.true(bytes.equals(await engine.get('streamed')), `${size} bytes, streamed`);
  }
});

test('a key is any bytes up to 4 KiB, in a scope of its own', async (t) => {
  const engine = await startEngine(t);
  const key = noiseBuffer('key', 4 * KiB);
  await engine.put(key, 'é', { scope: 'shared' });
  t.is(await engine.get(key), undefined);
  t.deepEqual(await engine.get(key, { scope: 'shared' }), Buffer.from('é'));
  await t.throwsAsync(engine.put(Buffer.alloc(4 * KiB + 1), ''), refusal('KEY_TOO_LONG'));
});

test('a stream that fails or does not fit leaves the old value and no space used', async (t) => {
  const engine = await startEngine(t);
  await engine.put('key', 'old');
  const { usedBytes } = engine.stats().store;
  async function* failing() {
    yield Buffer.alloc(2 * MiB);
    throw new Error('the source broke');
  }
  await t.throwsAsync(engine.put('key', failing()), { message: 'the source broke' });
  await t.throwsAsync(engine.put('key', Buffer.alloc(32 * MiB)), refusal('OOM'));
  t.is(String(await engine.get('key')), 'old');
  await eventually('the space is back', () => engine.stats().store.usedBytes === usedBytes);
});

test('an open value outlasts its key, until it is closed', async (t) => {
  const engine = await startEngine(t);
  const bytes = noiseBuffer('large', MiB);
  const { version } = await engine.put('key', bytes);
  const value = await engine.open('key');
  t.like(value, { version, sizeBytes: MiB, expiresAtMs: undefined });
  t.true(await engine.delete('key'));
  const part = Buffer.alloc(100_000);
  await value.readInto(part, 60_000);
  t.true(part.equals(bytes.subarray(60_000, 160_000)));
  await t.throwsAsync(value.readInto(part, MiB - 1), { instanceOf: RangeError });
  value.close();
  await eventually('the space is back', () => engine.stats().store.usedBytes === 0);
});

test('conditions guard puts and deletes', async (t) => {
  const engine = await startEngine(t);
  const failed = refusal('CONDITION_FAILED');
  await t.throwsAsync(engine.put('key', 'no', { ifMatch: 'any' }), failed);
  const first = await engine.put('key', 'first', { ifNoneMatch: 'any' });
  await t.throwsAsync(engine.put('key', 'no', { ifNoneMatch: 'any' }), failed);
  await t.throwsAsync(engine.put('key', 'no', { ifNoneMatch: [first.version] }), failed);
  const second = await engine.put('key', 'second', { ifMatch: [0n, first.version] });
  t.deepEqual([first.isNew, second.isNew, second.version > first.version], [true, false, true]);
  await t.throwsAsync(engine.delete('key', { ifMatch: [first.version] }), failed);
  t.is(String(await engine.get('key')), 'second');
  t.true(await engine.delete('key', { ifMatch: [second.version] }));
  t.false(await engine.delete('key'));
});

test('one of many racing conditional puts wins', async (t) => {
  const engine = await startEngine(t, { pools: { interactive: 4 } });
  const { version } = await engine.put('key', 'start');
  const outcomes = await Promise.allSettled(
    Array.from({ length: 40 }, (_, racer) => engine.put('key', `${racer}`, { ifMatch: [version] })),
  );
  const winners = outcomes.flatMap(({ status }, racer) => (status === 'fulfilled' ? [racer] : []));
  t.deepEqual(winners, [Number(await engine.get('key'))]);
});

test('increments count from zero, and refuse text and overflow', async (t) => {
  const engine = await startEngine(t);
  t.is(await engine.increment('count', 2n ** 63n - 1n), 2n ** 63n - 1n);
  await t.throwsAsync(engine.increment('count', 1n), refusal('OVERFLOW'));
  await engine.put('text', 'seven');
  await t.throwsAsync(engine.increment('text', 1n), refusal('NOT_AN_INTEGER'));
});

test('a key that nobody reads still expires', async (t) => {
  const engine = await startEngine(t);
  await engine.put('brief', 'value', { ttlMs: 1 });
  await engine.put('lasting', 'value', { ttlMs: 3_600_000 });
  await eventually('it is swept', () => engine.stats().store.expiredKeys === 1);
  t.deepEqual((await engine.list()).keys.map(String), ['lasting']);
});

test('a listing has each key with the prefix once', async (t) => {
  const engine = await startEngine(t);
  const wanted = Array.from({ length: 100 }, (_, index) => `a*/${index}`).sort();
  await Promise.all([...wanted, 'ab/1', 'a*'].map((key) => engine.put(key, '')));
  const listed = [];
  let cursor;
  do {
    const page = await engine.list({ prefix: 'a*/', limit: 7, cursor });
    t.true(page.keys.length <= 7);
    listed.push(...page.keys.map(String));
    cursor = page.cursor;
  } while (cursor !== null);
  t.deepEqual(listed.sort(), wanted);
  await t.throwsAsync(engine.list({ cursor: 'x' }), refusal('INVALID_ARGUMENT'));
});

test('a wait ends with the value, the time or the signal', async (t) => {
  const engine = await startEngine(t);
  const controller = new AbortController();
  const served = engine.get('key', { waitMs: 3_600_000 });
  const aborted = engine.get('other', { waitMs: 3_600_000, signal: controller.signal });
  t.is(await engine.get('key', { waitMs: 20 }), undefined);
  await engine.put('key', 'value');
  t.is(String(await served), 'value');
  controller.abort();
  t.is(await aborted, undefined);
});

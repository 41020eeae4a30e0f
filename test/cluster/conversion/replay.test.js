// The first release's records mean what they meant to its replicas. Kafka is an array here.
import fs from 'node:fs';
import { encode } from '@msgpack/msgpack';
import test from 'ava';
import { decodeEntries } from '../../../dist/sidecar/bulk/format/entries.js';
import { chooseLayouts } from '../../../dist/sidecar/cluster/conversion/first-release/layouts.js';
import { OldKeys } from '../../../dist/sidecar/cluster/conversion/first-release/old-keys.js';
import { OldLogs } from '../../../dist/sidecar/cluster/conversion/first-release/old-logs.js';
import { checkKafkaHas } from '../../../dist/sidecar/cluster/conversion/first-release/old-replicas.js';
import { digest, KiB, noise } from '../../harness/bytes.js';
import { scratchDir } from '../../harness/scratch.js';

const MINUTE_MS = 60_000;
/** Long ago, so that the wall clock would let every key expire. */
const START_MS = 1_000_000_000_000;
const CHUNK = 512 * KiB;

const bytesOf = (text) => Buffer.from(String(text), 'latin1');
const pack = (record) =>
  encode({ format: 1, ...record }, { useBigInt64: true, ignoreUndefined: true });
const versionAt = (offset) => (BigInt(START_MS) << 20n) + BigInt(offset);

/** The two logs of one partition. */
class OldPartition {
  nowMs = START_MS;
  starts = { changes: 0, checkpoints: 0 };
  topics = { changes: [], checkpoints: [] };
  #sequence = 0;

  append(record, topic = 'changes') {
    const value = record instanceof Uint8Array ? record : pack(record);
    const offset = this.topics[topic].length;
    this.topics[topic].push({ offset, timeMs: this.nowMs, value: Buffer.from(value) });
    return offset;
  }

  #stamp() {
    return { tenant: 'a', writer: 'w', sequence: ++this.#sequence, sentAtMs: this.nowMs };
  }

  /** Each command is text, or an array of words. Its keys are in the bucket of the tag `{t}`. */
  change(commands, more) {
    const wordsOf = (command) => (typeof command === 'string' ? command.split(' ') : command);
    const encoded = commands.map((each) =>
      wordsOf(each).map((word) => (word.upload ? word : bytesOf(word))),
    );
    const common = { kind: 'change', ...this.#stamp(), bucket: BUCKET, protocol: 2, guards: [] };
    return this.append({ ...common, commands: encoded, ...more });
  }

  flush(more) {
    return this.append({ kind: 'flush', ...this.#stamp(), ...more });
  }

  chunk(upload, index, text) {
    return this.append({ kind: 'chunk', tenant: 'a', upload, index, bytes: bytesOf(text) });
  }

  /** Of the log so far, which is trimmed up to `keepFrom`. */
  checkpoint(bodies, keepFrom) {
    const [offset, first] = [this.topics.changes.length, this.topics.checkpoints.length];
    for (const [index, body] of bodies.entries()) {
      for (const checkpoint of ['another', 'c', 'c'])
        this.append({ checkpoint, index, body }, 'checkpoints');
    }
    const place = { first, end: this.topics.checkpoints.length, records: bodies.length };
    keepFrom ??= offset;
    this.append({
      kind: 'seal',
      checkpoint: 'c',
      offset,
      keepFrom,
      ...place,
      logBytes: 0,
      sizeBytes: 0,
    });
    this.starts.changes = keepFrom;
  }

  get logs() {
    const { topics, starts } = this;
    const kafka = {
      bounds: async ({ topic }) => ({ start: starts[topic], end: topics[topic].length }),
      async *read({ topic }, from, to) {
        yield* topics[topic].slice(Math.max(from, starts[topic]), to);
      },
    };
    const names = { changes: 'changes', checkpoints: 'checkpoints' };
    return new OldLogs(kafka, names, 0, new AbortController().signal);
  }

  /** By tenant and key, the value's digest and any deadline. */
  async keys(t) {
    const directory = scratchDir(t, '/dev/shm');
    const spool = await new OldKeys(directory, START_MS).take({
      logs: this.logs,
      end: this.topics.changes.length,
    });
    const keys = {};
    await spool.read(async (all) => {
      for (const { tenant, large, bytes } of all) {
        const value = Buffer.alloc(bytes.sizeBytes);
        await bytes.readInto(value, 0);
        for (const entry of large ? [{ ...large, value }] : decodeEntries(value)) {
          const text = digest(entry.value.toString('latin1'));
          keys[`${tenant} ${entry.key}`] = entry.deadlineMs
            ? [text, Number(entry.deadlineMs)]
            : text;
        }
      }
    });
    await spool.remove();
    t.deepEqual(fs.readdirSync(directory), []);
    return keys;
  }
}

function crc32c(text) {
  let crc = ~0;
  for (const byte of bytesOf(text)) {
    crc ^= byte;
    for (let bit = 0; bit < 8; bit++) crc = (crc >>> 1) ^ (crc & 1 ? 0x82f63b78 : 0);
  }
  return ~crc >>> 0;
}

const BUCKET = crc32c('t') % 512;

test('a stamp counts once, and only if it reached the log within five minutes', async (t) => {
  const log = new OldPartition();
  for (const sequence of [1, 1, 3, 2]) log.change(['incr {t}once'], { sequence });
  log.append(bytesOf('garbage'));
  log.change(['incr {t}once'], { writer: 'v', sentAtMs: log.nowMs - 5 * MINUTE_MS });
  log.change(['incr {t}once'], { writer: 'v', sentAtMs: log.nowMs - 5 * MINUTE_MS - 1 });

  // The broker's clock jumps ahead and back. The log's stays ahead.
  log.nowMs += 6 * MINUTE_MS;
  log.append({ kind: 'tick' });
  log.nowMs = START_MS;
  log.change(['set {t}late v']);
  log.change(['set {t}blind v'], { isBlind: true });
  t.deepEqual(await log.keys(t), { 'a {t}once': '3', 'a {t}blind': 'v' });
});

test('a writer is forgotten after ten minutes, but only once a new one has come', async (t) => {
  const log = new OldPartition();
  const increment = (writer) => log.change([`incr {t}${writer}`], { writer, sequence: 1 });
  increment('w');
  log.nowMs += 11 * MINUTE_MS;
  for (const writer of ['w', 'new', 'w']) increment(writer);
  t.deepEqual(await log.keys(t), { 'a {t}w': '2', 'a {t}new': '1' });
});

test("keys expire by the log's clock, which the fence's empty records do not move", async (t) => {
  const log = new OldPartition();
  log.change(['set {t}lock 1 px 1000', 'set {t}gone v px 1500', 'set {t}kept v px 3000']);
  log.change(['set {t}lock 2 nx']);
  log.nowMs += 1000;
  log.change(['append {t}lock 3']);
  log.nowMs += 1000;
  log.append({ kind: 'tick' });
  log.nowMs += 9000;
  log.append(Buffer.alloc(0));
  t.deepEqual(await log.keys(t), { 'a {t}lock': '3', 'a {t}kept': ['v', START_MS + 3000] });
});

test('guards and allowances refuse a whole change, and an error only its command', async (t) => {
  const log = new OldPartition();
  const guarded = (conditions) => ({ guards: [{ key: bytesOf('{t}k'), ...conditions }] });
  const first = log.change(['set {t}k a'], guarded({ ifNoneMatch: 'any' }));
  log.change(['append {t}k b'], guarded({ ifNoneMatch: 'any' }));
  log.change(['append {t}k c'], guarded({ ifMatch: [versionAt(first)] }));
  log.change(['append {t}k d'], guarded({ ifMatch: [versionAt(first)] }));
  log.change(['incr {t}k', 'set elsewhere v', 'flushdb', 'ping', 'append {t}k e']);

  // A key counts for 40 bytes beside its name and value.
  log.change(['append {t}k f', 'set {t}x 1'], { allowed: { bytes: 1000, keys: 0 } });
  log.change(['set {t}y 1234'], { allowed: { bytes: 47, keys: 1 } });
  log.change(['set {t}z 1234'], { allowed: { bytes: 48, keys: 1 } });
  t.deepEqual(await log.keys(t), { 'a {t}k': 'ace', 'a {t}z': '1234' });
});

test("a flush deletes one tenant's earlier keys, once and in time", async (t) => {
  const log = new OldPartition();
  for (const tenant of ['a', 'b']) log.change(['set {t}before v'], { tenant });
  log.flush({ writer: 'f', sequence: 1 });
  log.change(['set {t}after v']);
  log.flush({ writer: 'f', sequence: 1 });
  log.flush({ sentAtMs: log.nowMs - 6 * MINUTE_MS });
  t.deepEqual(await log.keys(t), { 'a {t}after': 'v', 'b {t}before': 'v' });
});

test('an upload counts if it is whole, and not aborted, lapsed, used or of another tenant', async (t) => {
  const log = new OldPartition();
  const [head, tail] = [noise('head', CHUNK), noise('tail', 100)];
  const set = (upload, more, key = upload) =>
    log.change([['set', `{t}${key}`, { upload, sizeBytes: CHUNK + 100 }]], more);
  log.chunk('lapsed', 0, head);
  log.nowMs += 10 * MINUTE_MS;
  const uploads = ['whole', 'aborted', 'foreign'];
  for (const upload of [...uploads, 'whole', 'short']) log.chunk(upload, 0, head);
  log.nowMs += 6 * MINUTE_MS;
  for (const upload of [...uploads, 'lapsed', 'headless']) log.chunk(upload, 1, tail);
  log.append({ kind: 'abort', upload: 'aborted' });
  for (const upload of ['lapsed', 'whole', 'aborted', 'short', 'headless']) set(upload);
  set('foreign', { tenant: 'b' });
  set('whole', {}, 'used');
  t.deepEqual(await log.keys(t), { 'a {t}whole': digest(head + tail) });
});

function checkpointed() {
  const log = new OldPartition();
  const key = (name) => ({ key: bytesOf(name), version: 7n, deadlineMs: 0n });
  log.change(['set {t}trimmed v']);
  const firstChunk = log.chunk('open', 0, noise('open', CHUNK));
  log.change(['incr {t}count'], { writer: 'old', sequence: 5 });
  const facts = [
    ['writer/old', { at: 5, timeMs: log.nowMs }],
    ['upload/open', { at: firstChunk, timeMs: log.nowMs }],
  ];
  const bodies = [
    { kind: 'start', clockMs: log.nowMs + 1000, facts },
    { kind: 'entries', tenant: 'a', entries: [{ ...key('{t}count'), value: bytesOf(1) }] },
    { kind: 'chunk', tenant: 'b', bytes: bytesOf(noise('large', CHUNK)) },
    { kind: 'chunk', tenant: 'b', bytes: bytesOf('!') },
    { kind: 'large', tenant: 'b', ...key('large') },
  ];
  log.checkpoint(bodies, firstChunk);
  return log;
}

test('a checkpoint brings its versions, its clock, its writers and its open uploads', async (t) => {
  const log = checkpointed();
  log.change(['incr {t}count'], { writer: 'old', sequence: 5 });
  log.change(['incrby {t}count 10', 'pexpire {t}count 5'], {
    guards: [{ key: bytesOf('{t}count'), ifMatch: [7n] }],
  });
  log.chunk('open', 1, '?');
  log.change([['set', '{t}open', { upload: 'open', sizeBytes: CHUNK + 1 }]]);
  t.deepEqual(await log.keys(t), {
    'a {t}count': ['11', START_MS + 1005],
    'a {t}open': digest(`${noise('open', CHUNK)}?`),
    'b large': digest(`${noise('large', CHUNK)}!`),
  });
});

test('a log that cannot be read to its end converts nothing', async (t) => {
  const cases = {
    'has no checkpoint to begin from': (log) => (log.starts.checkpoints = 1),
    'record 4 of the checkpoint': (log) => {
      for (const record of log.topics.checkpoints.slice(-2)) record.value = bytesOf('garbage');
    },
    'offset 4 of changes': (log) => (log.topics.changes[log.append({ kind: 'tick' })].offset += 1),
    'has format 2': (log) => log.append({ format: 2 }),
    'a command that the first release does not have': (log) => log.change(['hset {t}k f v']),
  };
  for (const [cause, spoil] of Object.entries(cases)) {
    const log = checkpointed();
    spoil(log);
    await t.throwsAsync(log.keys(t), { message: new RegExp(cause) });
  }
});

test('the scratch pool grows until the partition fits', async (t) => {
  const log = new OldPartition();
  const values = Array.from({ length: 200 }, (_, index) => noise(index, 60 * KiB));
  for (const [index, value] of values.entries()) log.change([['set', `{t}${index}`, value]]);
  const expected = values.map((value, index) => [`a {t}${index}`, digest(value)]);
  t.deepEqual(await log.keys(t), Object.fromEntries(expected));
});

test('an old replica may go only if Kafka has its history, and can rebuild it', async (t) => {
  const log = checkpointed();
  const offset = log.change(['set {t}k v']) + 1;
  const check = () => checkKafkaHas(log.logs, { offset, clockMs: START_MS });
  await t.notThrowsAsync(check);

  log.topics.changes.pop();
  await t.throwsAsync(check, { message: /lost records of partition 0/ }, 'it is shorter');
  log.nowMs += 1;
  log.change(['set {t}k other']);
  await t.throwsAsync(check, { message: /lost records of partition 0/ }, 'it has grown again');
  log.topics.changes.at(-1).timeMs = START_MS;
  log.topics.checkpoints.length = 0;
  await t.throwsAsync(check, { message: /no checkpoint to begin from/ });
});

test('a tenant is whole if it fits one node beside its neighbours, and is not set to be sharded', (t) => {
  const choose = (...rows) => {
    const tenants = rows.map(([home, sizeBytes, isSharded], tenant) => ({
      tenant,
      home,
      sizeBytes,
      isSharded,
    }));
    const layouts = chooseLayouts(tenants, 100);
    return rows.map((_, tenant) => layouts.get(tenant)).join();
  };
  t.is(choose([0, 90], [0, 5], [1, 5, true]), 'whole,whole,sharded');
  t.is(choose([0, 101], [0, 0]), 'sharded,whole');
  t.is(choose([0, 40], [0, 20], [0, 25], [1, 50]), 'sharded,whole,whole,whole');
});

import { execFile } from 'node:child_process';
import { randomBytes } from 'node:crypto';
import { promisify } from 'node:util';
import test from 'ava';
import kafkajs from 'kafkajs';
import { LogUnavailable, OutOfRange } from '../../../dist/sidecar/cluster/data-log/logs.js';
import { shareKafka } from '../../harness/cluster/kafka.js';
import { eventually } from '../../harness/poll.js';
import { stockClient } from '../../bus/fixtures.js';
import { SECURE_BROKER } from '../../bus/kafka-security.js';
import { SHOWS_FLUSHES, testDurability } from './logs-durability.js';
import {
  appendText,
  changes,
  kafkaLogs,
  LONG_TIMEOUT,
  readAll,
  STATE,
  textsOf,
  watch,
} from './logs-fixtures.js';
import { testOutages } from './logs-outages.js';
import { testTopics } from './logs-topics.js';

/** Only one such record fits in a batch. */
const LARGE_RECORD_BYTES = 900 * 1024;

shareKafka(test, {
  ...SECURE_BROKER,
  properties: { ...SECURE_BROKER.properties, ...SHOWS_FLUSHES },
});
testTopics(test);
testDurability(test);
testOutages(test);

test('appenders and followers agree on the order, offset and time of each record', async (t) => {
  const { open } = kafkaLogs(t);
  const [first, second, reader] = await Promise.all([open(), open(), open()]);
  const places = [changes(0), changes(2), { log: 'checkpoints', partition: 2 }];
  const seen = places.map((place) => watch(reader, place));

  const appends = places.map(() => []);
  for (let index = 0; index < 600; index++) {
    const [logs, key] = index % 2 === 0 ? [first, 'first'] : [second, undefined];
    const value = Buffer.from(String(index));
    const appending = logs.append(places[index % 3], value, { ...LONG_TIMEOUT, key });
    appends[index % 3].push(appending.then((appended) => ({ ...appended, key, value })));
    if (index % 50 === 0) await appending;
  }
  for (const [index, { records, reaches, ends }] of seen.entries()) {
    const expected = await Promise.all(appends[index]);
    const ofFirst = expected.filter(({ key }) => key === 'first').map(({ offset }) => offset);
    t.deepEqual(
      ofFirst,
      ofFirst.toSorted((a, b) => a - b),
    );
    await reaches(199);
    t.deepEqual(
      records,
      expected.toSorted((a, b) => a.offset - b.offset),
    );
    t.is(ends.at(-1), 200);
  }
});

test('a follower is called on an empty log, starts inside a batch, and can stop', async (t) => {
  const logs = await kafkaLogs(t).open();
  const stopped = watch(logs, changes(0));
  await eventually('it is called', () => stopped.ends.length > 0);
  stopped.stop();

  await Promise.all(['a', 'b', 'c'].map((text) => appendText(logs, changes(0), text)));
  const late = watch(logs, changes(0), 1);
  await late.reaches(2);
  t.deepEqual(textsOf(late.records), ['b', 'c']);
  t.deepEqual(stopped.ends, [0]);
});

test('a slow follower is held back, alone, and then gets every large record', async (t) => {
  const logs = await kafkaLogs(t).open();
  const values = Array.from({ length: 8 }, () => randomBytes(LARGE_RECORD_BYTES));
  const options = { ...LONG_TIMEOUT, isBulk: true };
  await Promise.all(values.map((value) => logs.append(changes(0), value, options)));

  let release;
  const released = new Promise((resolve) => (release = resolve));
  const slow = watch(logs, changes(0), 0, () => released);
  const quick = watch(logs, changes(1));
  // Each of these takes a fetch, which would bring the slow one another record.
  for (let round = 0; round < values.length; round++) {
    await quick.reaches((await appendText(logs, changes(1), 'tick')).offset);
  }
  t.true(slow.records.length > 1 && slow.records.length < 5);

  release();
  await slow.reaches(values.length - 1);
  t.true(values.every((value, index) => value.equals(slow.records[index].value)));
});

test('read, bounds and follow respect a trim and the end of the log', async (t) => {
  const logs = await kafkaLogs(t).open();
  const place = changes(1);
  await Promise.all([...'abcdef'].map((text) => appendText(logs, place, text)));
  await logs.trim(place, 2);
  await logs.trim(place, 1);
  for (const offset of [-1, 7]) {
    await t.throwsAsync(logs.trim(place, offset), { instanceOf: OutOfRange });
  }
  t.deepEqual(await logs.bounds(place), { start: 2, end: 6 });
  t.deepEqual(textsOf(await readAll(logs, place, 3, 5)), ['d', 'e']);
  t.deepEqual(await readAll(logs, place, 6, 6), []);
  await t.throwsAsync(readAll(logs, place, 1, 4), { instanceOf: OutOfRange });
  await t.throwsAsync(readAll(logs, place, 4, 7), { instanceOf: OutOfRange });

  for (const from of [1, 7]) {
    const seen = watch(logs, place, from);
    await eventually('following ends', () => seen.isOutOfRange);
    t.deepEqual(seen.ends, []);
  }
});

test('a follower of state goes on from its start, and reads what a stock client wrote', async (t) => {
  const { open, topicPrefix } = kafkaLogs(t);
  const logs = await open();
  const producer = await stockClient(t, t.context.kafka.brokers, 'producer');
  await producer.send({
    topic: `${topicPrefix}shared.state`,
    compression: kafkajs.CompressionTypes.GZIP,
    messages: [{ key: 'gone', value: null }],
  });
  const seen = watch(logs, STATE, 1000);
  await seen.reaches(1);
  const keys = seen.records.map(({ key }) => key);
  t.deepEqual(keys, [`cluster/${logs.founding.clusterId}`, 'gone']);
  t.is(seen.records[0].timeMs, logs.founding.foundedAtMs);
  t.is(seen.records[1].value.length, 0);
  t.false(seen.isOutOfRange);
});

test('a record that cannot be read is not skipped, and stops no other partition', async (t) => {
  const { open, topicPrefix, matching } = kafkaLogs(t);
  const logs = await open();
  // The broker takes the batch. kafkajs has no codec for it, once this one is removed.
  const { CompressionCodecs: codecs, CompressionTypes: types } = kafkajs;
  const missingCodec = codecs[types.ZSTD];
  codecs[types.ZSTD] = () => ({ compress: ({ buffer }) => storedAsZstandard(buffer) });
  await appendText(logs, changes(0), 'before');
  const producer = await stockClient(t, t.context.kafka.brokers, 'producer');
  await producer.send({
    topic: `${topicPrefix}shared.changes`,
    compression: types.ZSTD,
    messages: [{ partition: 0, value: 'foreign' }],
  });
  codecs[types.ZSTD] = missingCodec;
  await appendText(logs, changes(0), 'after');

  const [stuck, other] = [watch(logs, changes(0)), watch(logs, changes(1))];
  await eventually('it is logged', () => matching(/cannot read partition 0 .* offset 1/).length);
  await other.reaches((await appendText(logs, changes(1), 'other')).offset);
  t.deepEqual(textsOf(stuck.records), ['before']);
  await t.throwsAsync(readAll(logs, changes(0), 0, 3), { instanceOf: LogUnavailable });
});

/** A Zstandard frame of one raw block, for up to 255 bytes. */
function storedAsZstandard(bytes) {
  const header = Buffer.from([0x28, 0xb5, 0x2f, 0xfd, 0x20, bytes.length, 0, 0, 0]);
  header.writeUIntLE((bytes.length << 3) | 1, 6, 3);
  return Buffer.concat([header, bytes]);
}

test('a bad record is refused without its neighbours, and so is one too many', async (t) => {
  const logs = await kafkaLogs(t).open();
  const refused = { instanceOf: LogUnavailable };
  const good = appendText(logs, STATE, 'good', { key: 'key' });
  await t.throwsAsync(appendText(logs, STATE, 'keyless'), refused);
  await t.throwsAsync(appendText(logs, STATE, 'x'.repeat(1024 ** 2), { key: 'key' }), refused);
  t.like(await good, { offset: 1 });

  const value = Buffer.alloc(LARGE_RECORD_BYTES);
  const flood = Array.from({ length: 100 }, () =>
    logs.append(changes(0), value, LONG_TIMEOUT).catch((error) => error),
  );
  t.regex((await flood.at(-1)).message, /too much waits/);
  logs.close();
  await t.throwsAsync(appendText(logs, changes(1), 'late'), { ...refused, message: /closed/ });
  await t.throwsAsync(logs.bounds(changes(1)), refused);
});

test('a process ends by itself once its logs are closed', async (t) => {
  const client = new URL('logs-lone-client.js', import.meta.url).pathname;
  const args = [client, t.context.kafka.brokers, kafkaLogs(t).topicPrefix];
  const { stdout, stderr } = await promisify(execFile)(process.execPath, args);
  t.deepEqual(JSON.parse(stdout), []);
  t.is(stderr, '');
});

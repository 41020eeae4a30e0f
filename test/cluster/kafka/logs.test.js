import { execFile } from 'node:child_process';
import { randomBytes } from 'node:crypto';
import { setTimeout as sleep } from 'node:timers/promises';
import { promisify } from 'node:util';
import test from 'ava';
import kafkajs from 'kafkajs';
import { stockClient } from '../../bus/fixtures.js';
import { SECURE_BROKER } from '../../bus/kafka-security.js';
import { adminOf, createUnflushed, settingsOf } from '../../bus/topic-fixtures.js';
import { shareKafka } from '../../harness/cluster/kafka.js';
import { eventually } from '../../harness/poll.js';
import { SHOWS_FLUSHES, testDurability } from './durability.js';
import { appendText, kafkaLogs, LONG_TIMEOUT, readAll, textsOf, watch } from './fixtures.js';
import { testOutages } from './outages.js';
import { testTopics } from './topics.js';

/** Only one such record fits in a batch. */
const LARGE_RECORD_BYTES = 900 * 1024;

shareKafka(test, {
  ...SECURE_BROKER,
  properties: { ...SECURE_BROKER.properties, ...SHOWS_FLUSHES, 'auto.create.topics.enable': true },
});
testTopics(test);
testDurability(test);
testOutages(test);

function runLoneClient(t, topicPrefix, library) {
  const args = [new URL('lone-client.js', import.meta.url).pathname, t.context.kafka.brokers];
  const env = { ...process.env, NEARSTORE_LIBRDKAFKA: library };
  return promisify(execFile)(process.execPath, [...args, topicPrefix], { env });
}

test('appenders and followers agree on the order and offset of each record', async (t) => {
  const { open, effects, placeOf } = kafkaLogs(t);
  const [first, second, reader] = await Promise.all([open(), open(), open()]);
  const places = [effects(0), effects(2), placeOf('checkpoints', 2)];
  // So that no append is sent again for want of a leader.
  for (const place of places) await reader.bounds(place);
  const seen = places.map((place) => watch(reader, place));

  const appends = places.map(() => []);
  for (let index = 0; index < 600; index++) {
    const [logs, key] = index % 2 === 0 ? [first, 'first'] : [second, undefined];
    const value = Buffer.from(String(index));
    const appending = logs.append(places[index % 3], value, { ...LONG_TIMEOUT, key });
    appends[index % 3].push(appending.then((offset) => ({ offset, key, value })));
    if (index % 50 === 0) await appending;
  }
  const byOffset = (a, b) => a.offset - b.offset;
  for (const [index, follower] of seen.entries()) {
    const expected = await Promise.all(appends[index]);
    const ofFirst = expected.filter(({ key }) => key === 'first');
    t.deepEqual(ofFirst, ofFirst.toSorted(byOffset));
    await follower.reaches(199);
    const found = follower.records.map(({ offset, key, value }) => ({ offset, key, value }));
    t.deepEqual(found, expected.toSorted(byOffset));
    await eventually('it is at the end', () => follower.isAtEnd);
  }
});

test('a follower misses nothing while its log turns quiet and busy by turns', async (t) => {
  const { open, effects } = kafkaLogs(t);
  const logs = await open();
  const seen = watch(logs, effects(0));
  const texts = [];
  // Before, during and after the move to the long poll.
  for (const pauseMs of [400, 700, 1000, 1800]) {
    await sleep(pauseMs);
    for (let count = 0; count < 30; count++) {
      texts.push(String(texts.length));
      await appendText(logs, effects(0), texts.at(-1));
    }
  }
  await seen.reaches(texts.length - 1);
  t.deepEqual(textsOf(seen.records), texts);
});

test('a follower is called on an empty log, starts inside a batch, and can stop', async (t) => {
  const { open, effects } = kafkaLogs(t);
  const logs = await open();
  const [stopped, early] = [watch(logs, effects(0)), watch(logs, effects(0), 'start')];
  await eventually('it is called', () => stopped.isAtEnd && early.isAtEnd);
  stopped.stop();

  await Promise.all(['a', 'b', 'c'].map((text) => appendText(logs, effects(0), text)));
  const late = watch(logs, effects(0), 1);
  await Promise.all([late.reaches(2), early.reaches(2)]);
  t.deepEqual(textsOf(late.records), ['b', 'c']);
  t.deepEqual(textsOf(early.records), ['a', 'b', 'c']);
  t.deepEqual(stopped.records, []);
});

test('a slow follower is held back, alone, and then gets every large record', async (t) => {
  const { open, effects } = kafkaLogs(t);
  const logs = await open();
  // More than an inbox holds.
  const values = Array.from({ length: 24 }, () => randomBytes(LARGE_RECORD_BYTES));
  for (const value of values) await logs.append(effects(0), value, LONG_TIMEOUT);

  let release;
  const released = new Promise((resolve) => (release = resolve));
  const slow = watch(logs, effects(0), 0, () => released);
  const quick = watch(logs, effects(1));
  // Each of these takes a fetch, which brings the slow one more.
  for (let round = 0; round < values.length; round++) {
    await quick.reaches(await appendText(logs, effects(1), 'tick'));
  }
  t.true(slow.records.length <= 2);

  release();
  await slow.reaches(values.length - 1);
  t.true(values.every((value, index) => value.equals(slow.records[index].value)));
});

test('read, bounds and follow respect a trim and the end of the log', async (t) => {
  const { open, effects } = kafkaLogs(t);
  const logs = await open();
  const place = effects(1);
  const outOfRange = { code: 'outOfRange' };
  for (const text of 'abcdef') await appendText(logs, place, text);
  for (const offset of [2, 1, -1]) await logs.trim(place, offset);
  await t.throwsAsync(logs.trim(place, 7), outOfRange);
  t.deepEqual(await logs.bounds(place), { start: 2, end: 6 });
  t.deepEqual(textsOf(await readAll(logs, place, 3, 5)), ['d', 'e']);
  t.deepEqual(await readAll(logs, place, 6, 6), []);
  await t.throwsAsync(readAll(logs, place, 1, 4), outOfRange);
  await t.throwsAsync(readAll(logs, place, 4, 7), outOfRange);

  for (const from of [1, 7]) {
    const seen = watch(logs, place, from);
    await eventually('following ends', () => seen.isOutOfRange);
    t.deepEqual(seen.records, []);
  }
  const fromStart = watch(logs, place, 'start');
  await fromStart.reaches(5);
  t.deepEqual(textsOf(fromStart.records), [...'cdef']);
});

test("a record has the broker's time, and a tombstone is no empty value", async (t) => {
  const { open, placeOf } = kafkaLogs(t);
  const logs = await open();
  const state = placeOf('state');
  await logs.append(state, null, { ...LONG_TIMEOUT, key: 'gone' });
  await appendText(logs, state, '', { key: 'empty' });
  const producer = await stockClient(t, t.context.kafka.brokers, 'producer');
  const [{ logAppendTime }] = await producer.send({
    topic: state.topic,
    compression: kafkajs.CompressionTypes.GZIP,
    messages: [{ key: 'stock', value: 'text', timestamp: '1' }],
  });
  t.like(await readAll(logs, state, 0, 3), [
    { key: 'gone', isTombstone: true },
    { key: 'empty', isTombstone: false },
    { key: 'stock', value: Buffer.from('text'), timeMs: Number(logAppendTime) },
  ]);
});

test('a record that is too large is refused alone, and a closed client refuses all', async (t) => {
  const { open, effects } = kafkaLogs(t);
  const logs = await open();
  const good = appendText(logs, effects(0), 'good');
  for (const mebibytes of [1, 3]) {
    const appending = appendText(logs, effects(0), 'x'.repeat(mebibytes * 1024 ** 2));
    await t.throwsAsync(appending, { code: 'tooLarge' });
  }
  t.is(await good, 0);

  await logs.close();
  await t.throwsAsync(appendText(logs, effects(1), 'late'), { message: /closed/ });
  await t.throwsAsync(logs.bounds(effects(1)), { message: /closed/ });
});

test("the system's librdkafka serves too, and a process ends once it has closed", async (t) => {
  const { topicPrefix, effects } = kafkaLogs(t);
  const admin = await adminOf(t);
  await createUnflushed(admin, topicPrefix, [[1]], { 'segment.jitter.ms': '7' });
  t.like(await runLoneClient(t, topicPrefix, 'librdkafka.so.1'), { stdout: 'text\n', stderr: '' });
  const corrected = { 'flush.messages': '1', 'segment.jitter.ms': '7' };
  t.like(await settingsOf(admin, effects(0).topic), corrected);
});

test('without librdkafka, the refusal has the command that installs it', async (t) => {
  await t.throwsAsync(runLoneClient(t, 'unused.', '/nowhere/librdkafka.so.1'), {
    message: /--kafka needs librdkafka .*\(\/nowhere.*apt install librdkafka1/,
  });
});

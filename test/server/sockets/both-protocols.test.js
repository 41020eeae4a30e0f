// Every case runs through each socket alone, and with writes on one and reads on the other.
import test from 'ava';
import { digest, KiB, MiB, noise } from '../../harness/bytes.js';
import { PROTOCOLS } from '../../harness/clients/protocols.js';
import { eventually } from '../../harness/poll.js';
import { shareSidecar } from '../../harness/shared-sidecar.js';

shareSidecar(test, { poolSize: '128MiB' });

const ROUTES = [
  { from: 'resp', to: 'resp', scope: 'node' },
  { from: 'http', to: 'http', scope: 'node' },
  { from: 'resp', to: 'http', scope: 'shared' },
  { from: 'http', to: 'resp', scope: 'shared' },
];
const EVERY_BYTE = String.fromCharCode(...Array(256).keys());

let keyCount = 0;

/** The body gets a writer, a reader, `open(scope)` for more writers, and a key of its own. */
function onEveryRoute(title, body) {
  for (const { from, to, scope } of ROUTES) {
    test(`${title} (${from} to ${to})`, async (t) => {
      const key = `case-${(keyCount += 1)}:`;
      const open = (inScope = scope) => PROTOCOLS[from](t, t.context.sidecar, inScope);
      const reader = await PROTOCOLS[to](t, t.context.sidecar, scope);
      await body(t, { writer: await open(), reader, open, key, scope });
    });
  }
}

onEveryRoute('a key is written, replaced and deleted', async (t, { writer, reader, key }) => {
  t.is(await reader.get(key), null);
  await writer.put(key, 'a long first value');
  await writer.put(key, 'second');
  t.is(await reader.get(key), 'second');
  t.true(await writer.delete(key));
  t.is(await reader.get(key), null);
  t.false(await reader.delete(key));
});

onEveryRoute('values of every size come back whole', async (t, { writer, reader, key }) => {
  const around = (size) => [size - 1, size, size + 1];
  for (const size of [0, 1, ...around(4 * KiB), ...around(64 * KiB), ...around(MiB), 5 * MiB + 3]) {
    const value = noise(key + size, size);
    await writer.put(key, value);
    t.is(await reader.size(key), size);
    t.is(digest(await reader.get(key)), digest(value));
  }
});

onEveryRoute('keys are bytes', async (t, { writer, reader, key }) => {
  const endings = [EVERY_BYTE, 'a/b', 'a%2Fb', 'a b', 'a+b', '\xfe', '\xff', '\xef\xbf\xbd', '?#'];
  const keys = endings.map((ending) => key + ending);
  for (const name of keys) await writer.put(name, name);
  for (const name of keys) t.is(await reader.get(name), name);
  t.deepEqual(await reader.list(key), keys.toSorted());
});

onEveryRoute('a key may have 4 KiB and no more', async (t, { writer, reader, key }) => {
  const longest = key.padEnd(4 * KiB, '\xff');
  await writer.put(longest, 'fits');
  t.is(await reader.get(longest), 'fits');
  t.like(await t.throwsAsync(writer.put(`${longest}x`, 'v')), { reason: 'key-too-long' });
});

onEveryRoute('slices of a large value are exact', async (t, { writer, reader, key }) => {
  const value = noise(key, MiB + 100);
  await writer.put(key, value);
  for (const first of [0, 64 * KiB - 1, 64 * KiB, 256 * KiB - 1, 777_777, MiB + 99]) {
    for (const last of [first, first + 1, first + 100 * KiB, 2 * MiB]) {
      t.is(digest(await reader.slice(key, first, last)), digest(value.slice(first, last + 1)));
    }
  }
});

onEveryRoute('the two scopes are separate', async (t, { writer, reader, open, key, scope }) => {
  const elsewhere = await open(scope === 'node' ? 'shared' : 'node');
  await elsewhere.put(key, 'there');
  t.is(await reader.get(key), null);
  t.deepEqual(await reader.list(key), []);
  await writer.put(key, 'here');
  t.true(await elsewhere.delete(key));
  t.is(await reader.get(key), 'here');
});

onEveryRoute('a deadline is set, and a plain write clears it', async (t, clients) => {
  const { writer, reader, key } = clients;
  await writer.put(key, 'v', 90_000);
  const seconds = await reader.ttlSeconds(key);
  t.true(seconds > 80_000 && seconds <= 90_000, `${seconds} s are left`);
  await writer.put(key, 'v');
  t.is(await reader.ttlSeconds(key), null);
});

onEveryRoute('an expired key is absent in every way', async (t, { writer, reader, key }) => {
  await writer.put(key, 'older');
  await writer.put(key, noise(key, 100 * KiB), 1);
  await eventually('the key expires', async () => (await reader.get(key)) === null);
  t.deepEqual(await reader.list(key), []);
  t.false(await reader.delete(key));
  t.true(await reader.create(key, 'anew'));
});

onEveryRoute('exactly one of many creators wins', async (t, { reader, open, key }) => {
  const rivals = [reader, ...(await Promise.all(Array.from({ length: 7 }, () => open())))];
  const values = rivals.map((_, i) => noise(i, i % 2 ? 10 : 100 * KiB));
  const outcomes = await Promise.all(rivals.map((rival, i) => rival.create(key, values[i])));
  t.is(outcomes.filter(Boolean).length, 1);
  t.is(digest(await reader.get(key)), digest(values[outcomes.indexOf(true)]));
});

onEveryRoute('a counter gives each total once', async (t, { writer, reader, key }) => {
  const additions = Array.from({ length: 60 }, (_, i) => (i % 2 ? writer : reader).add(key, 1));
  const totals = (await Promise.all(additions)).sort((a, b) => a - b);
  const oneToSixty = totals.map((_, i) => i + 1);
  t.deepEqual(totals, oneToSixty);
  t.is(await writer.add(key, -100), -40);
  t.is(await reader.get(key), '-40');
});

onEveryRoute('text and overflow are not counted', async (t, { writer, reader, key }) => {
  for (const value of ['text', '9223372036854775807']) {
    await writer.put(key, value);
    t.like(await t.throwsAsync(reader.add(key, 1)), { reason: 'not-countable' });
    t.is(await reader.get(key), value);
  }
});

onEveryRoute('a wait ends when the key is written', async (t, { writer, reader, key }) => {
  const value = noise(key, 200 * KiB);
  const waiting = reader.wait(key, 100_000);
  // This wait runs out, which gives the first one time to begin.
  t.is(await writer.wait(key, 100), null);
  await writer.put(key, value);
  t.is(digest(await waiting), digest(value));
  t.is(digest(await reader.wait(key, 100_000)), digest(value));
});

onEveryRoute('a reader sees a large value whole while it is replaced', async (t, clients) => {
  const { writer, reader, key } = clients;
  const values = [0, 1, 2].map((i) => noise(i, 300 * KiB + i));
  await writer.put(key, values[0]);
  for (let round = 1; round <= 15; round += 1) {
    const [, seen] = await Promise.all([writer.put(key, values[round % 3]), reader.get(key)]);
    t.true(seen === values[round % 3] || seen === values[(round - 1) % 3]);
  }
});

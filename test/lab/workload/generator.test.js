import test from 'ava';
import {
  fillKeys,
  generateLoad,
  generatorLimit,
} from '../../../dist/sidecar/lab/workload/load/generator.js';
import { bulk, startFakeServer } from './fake-server.js';

const KEYS = 1000;
const REQUESTS = 2000;

function groupOf(workload, changes) {
  const shape = { keyPrefix: 'k:', keys: KEYS, valueBytes: 16, connections: 2, pipeline: 4096 };
  return { name: workload, workload, ...shape, ...changes };
}

/** A fixed rate with room for every request, so that the count does not depend on the machine. */
async function observe(t, workload, faults) {
  const { respSocket: socket, commands } = await startFakeServer(t, faults);
  const groups = [groupOf(workload, { ratePerSecond: REQUESTS * 2 })];
  await fillKeys({ socket }, groups);
  const filled = commands.splice(0);
  const [figures] = await generateLoad({ socket, seconds: 0.5, groups });
  const keysOf = (name) => commands.filter(([sent]) => sent === name).map(([, key]) => key);
  return { figures, filled, gets: keysOf('GET'), sets: keysOf('SET') };
}

const SHARES = { a: [0.5, 0.5], b: [0.95, 0.05], c: [1, 0], d: [0.95, 0.05], f: [1, 0.5] };

for (const [workload, [readShare, writeShare]] of Object.entries(SHARES)) {
  test.serial(`workload ${workload} sends YCSB's mix, and counts what it sent`, async (t) => {
    const { figures, gets, sets } = await observe(t, workload);
    t.like(figures, { reads: gets.length, writes: sets.length, misses: 0, errors: 0 });
    t.is(figures.operations + figures.unsent, REQUESTS);
    t.true(Math.abs(gets.length / figures.operations - readShare) < 0.04);
    t.true(Math.abs(sets.length / figures.operations - writeShare) < 0.04);
  });
}

test.serial("the most popular key gets Zipf's share", async (t) => {
  const { gets } = await observe(t, 'c');
  const counts = new Map();
  for (const key of gets) counts.set(key, (counts.get(key) ?? 0) + 1);
  const weights = Array.from({ length: KEYS }, (_, rank) => (rank + 1) ** -0.99);
  const share = 1 / weights.reduce((sum, weight) => sum + weight);
  t.true(Math.abs(Math.max(...counts.values()) / gets.length - share) < 0.03);
});

test.serial('filling writes each key once, and d inserts only new ones', async (t) => {
  const { filled, sets } = await observe(t, 'd');
  t.is(filled.length, KEYS);
  t.is(new Set([...filled.map(([, key]) => key), ...sets]).size, KEYS + sets.length);
});

test.serial('a value of the wrong length is an error, not an operation', async (t) => {
  const { figures, gets } = await observe(t, 'c', { GET: () => bulk('short') });
  t.like(figures, { operations: 0, errors: gets.length });
  t.regex(figures.firstError, /wrong type or length/);
});

test('gives up on a server that stays silent or hangs up', async (t) => {
  const run = async (GET, timeoutMs) => {
    const { respSocket: socket } = await startFakeServer(t, { GET });
    return generateLoad({
      socket,
      seconds: 1,
      timeoutMs,
      groups: [groupOf('c', { pipeline: 1 })],
    });
  };
  await t.throwsAsync(
    run(() => '', 200),
    { message: /left 2 requests unanswered/ },
  );
  await t.throwsAsync(
    run(() => undefined),
    { message: /closed the connection/ },
  );
});

test('names the generator as the limit only when it was busy or late', (t) => {
  const figures = { generatorCores: 0.5, sendLagUs: { p99: 10 }, latencyUs: { p99: 100 } };
  t.is(generatorLimit(figures), undefined);
  t.regex(generatorLimit({ ...figures, generatorCores: 0.95 }), /95% of a core/);
  t.regex(generatorLimit({ ...figures, sendLagUs: { p99: 80 } }), /80% of the p99/);
});

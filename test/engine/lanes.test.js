import test from 'ava';
import { SCALING_ACTIONS } from '../../dist/sidecar/engine/lanes/scaling-actions.js';
import { KiB } from '../harness/bytes.js';
import { eventually } from '../harness/poll.js';
import { listen, startEngine } from './scratch-engine.js';

const LARGEST_INTERACTIVE = 'x'.repeat(64 * KiB);
const SMALLEST_BATCH = `${LARGEST_INTERACTIVE}x`;

function totals(engine) {
  const { interactive, batch } = engine.stats().lanes;
  return [interactive.totalRequests, batch.totalRequests];
}

/** The lane that counted the request, which must be counted exactly once. */
async function laneOf(engine, request) {
  const before = totals(engine);
  await request();
  // A connection counts a request after it has sent the reply.
  const growth = await eventually('the request is counted', () => {
    const added = totals(engine).map((total, lane) => total - before[lane]);
    return added.some(Boolean) && added.join();
  });
  return { '1,0': 'interactive', '0,1': 'batch' }[growth] ?? growth;
}

function threads(engine) {
  const { interactive, batch } = engine.state();
  return { interactive: interactive.threads, batch: batch.threads };
}

test('the API chooses the lane by size, then by hint', async (t) => {
  const engine = await startEngine(t);
  for (const [value, hint, lane] of [
    [LARGEST_INTERACTIVE, undefined, 'interactive'],
    ['small', 'batch', 'batch'],
    [SMALLEST_BATCH, undefined, 'batch'],
    [SMALLEST_BATCH.repeat(20), 'interactive', 'batch'],
  ]) {
    const label = `${value.length} bytes as ${hint}`;
    t.is(await laneOf(engine, () => engine.put('key', value, { class: hint })), lane, label);
    t.is(await laneOf(engine, () => engine.get('key', { class: hint })), lane, label);
  }
});

test('resp.sock chooses the lane by size, then by hint', async (t) => {
  const engine = await startEngine(t);
  const client = await listen(t, engine)();
  for (const [value, hint, lane] of [
    [LARGEST_INTERACTIVE, 'auto', 'interactive'],
    ['small', 'batch', 'batch'],
    [SMALLEST_BATCH, 'auto', 'batch'],
    [SMALLEST_BATCH.repeat(20), 'interactive', 'batch'],
    ['small', 'auto', 'interactive'],
  ]) {
    const label = `${value.length} bytes as ${hint}`;
    await laneOf(engine, () => client.call('NEARSTORE', 'CLASS', hint));
    t.is(await laneOf(engine, () => client.call('SET', 'key', value)), lane, label);
    t.is(await laneOf(engine, () => client.call('GET', 'key')), lane, label);
  }
});

test('statistics describe recent requests, and totals outlast them', async (t) => {
  const engine = await startEngine(t, { durability: 'process', pools: { batch: 2 } });
  await engine.put('key', 'x'.repeat(100));
  await engine.put('other', 'x'.repeat(500));
  await eventually('the window is empty', () => engine.state().interactive.meanSizeBytes === 0);
  await Promise.all([
    engine.put('third', 'x'.repeat(300)),
    ...['key', 'key', 'other'].map((key) => engine.get(key)),
  ]);

  const { lanes, store } = engine.stats();
  const state = engine.state();
  t.like(state.interactive, { meanSizeBytes: 250, writeRatio: 0.25, queueLength: 0 });
  t.deepEqual(state.batch, { threads: 2, queueLength: 0, meanSizeBytes: 0, writeRatio: 0 });
  t.like(lanes.interactive, { totalRequests: 6, totalBytes: 1600 });
  const { requestsPerSecond, bytesPerSecond, latency } = lanes.interactive;
  t.is(Math.round(bytesPerSecond / requestsPerSecond), 250);
  const percentiles = [latency.p50Us, latency.p90Us, latency.p99Us, latency.p999Us, latency.maxUs];
  t.true(latency.p50Us > 0);
  t.deepEqual(
    percentiles,
    percentiles.toSorted((one, other) => one - other),
  );
  t.is(lanes.batch.latency.maxUs, 0);
  t.like(store, { keys: 3, failure: null });
});

test('the nine actions move each pool by one, within 1 to 32', async (t) => {
  const engine = await startEngine(t);
  const outcomes = (size) =>
    SCALING_ACTIONS.map((_, action) => {
      engine.resize({ interactive: size, batch: size });
      const sizes = engine.performAction(action);
      t.deepEqual(threads(engine), sizes);
      return `${sizes.interactive}/${sizes.batch}`;
    }).join(' ');
  t.is(outcomes(5), '5/5 6/5 4/5 5/6 5/4 6/6 6/4 4/6 4/4');
  t.is(outcomes(1), '1/1 2/1 1/1 1/2 1/1 2/2 2/1 1/2 1/1');
  t.is(outcomes(32), '32/32 32/32 31/32 32/32 32/31 32/32 32/31 31/32 31/31');
});

test('an action or size out of range changes nothing', async (t) => {
  const pools = { interactive: 2, batch: 3 };
  const engine = await startEngine(t, { pools });
  for (const action of [-1, 9, 0.5, NaN]) {
    t.throws(() => engine.performAction(action), { instanceOf: RangeError });
  }
  for (const batch of [0, 33, 1.5, NaN]) {
    t.throws(() => engine.resize({ interactive: 4, batch }), { instanceOf: RangeError });
  }
  t.deepEqual(threads(engine), pools);
  t.deepEqual(engine.performAction(0), pools);
});

test('resizing under load loses and reorders nothing', async (t) => {
  const engine = await startEngine(t, { durability: 'process' });
  const connect = listen(t, engine);
  const [clients, rounds, depth] = [6, 40, 100];
  let resizes = 0;
  const drive = async (_, name) => {
    const client = await connect();
    const counts = [];
    for (let round = 0; round < rounds; round++) {
      const half = Array.from({ length: depth / 2 }, () => ['INCR', `count${name}`]);
      // The large value takes the connection to the other lane and back.
      const replies = client.pipeline([...half, ['SET', 'large', SMALLEST_BATCH], ...half]);
      resizes++;
      engine.resize({ interactive: 1 + ((resizes * 5) % 8), batch: 1 + ((resizes * 3) % 7) });
      counts.push(...(await replies).filter((reply) => reply !== 'OK').map(Number));
    }
    return counts;
  };
  const expected = Array.from({ length: rounds * depth }, (_, index) => index + 1);
  for (const counts of await Promise.all(Array.from({ length: clients }, drive))) {
    t.deepEqual(counts, expected);
  }
});

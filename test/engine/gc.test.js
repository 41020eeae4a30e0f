import test from 'ava';
import { DEFAULT_GC_POLICY, GC_POLICIES } from '../../dist/sidecar/engine/gc.js';
import { KiB, MiB } from '../harness/bytes.js';
import { eventually } from '../harness/poll.js';
import { seededRandom } from '../harness/random.js';
import { startSidecar } from '../harness/sidecar.js';
import { listen, startEngine } from './scratch-engine.js';

const VALUE_BYTES = 16 * KiB;
const WRITERS = 8;
const OPTIONS = { media: 'emulated-pmem', poolSizeBytes: 32 * MiB };

/** Fills 80% of the capacity, and overwrites at random. Resolves with each key's last version. */
async function churn(engine, put, overwrites) {
  const rounds = Math.ceil((0.8 * engine.stats().store.capacityBytes) / VALUE_BYTES / WRITERS);
  const versions = new Map();
  const write = async (writer) => {
    const random = seededRandom(`writer ${writer}`);
    for (let count = 0; count < rounds + overwrites / WRITERS; count++) {
      const key = `${writer}/${count < rounds ? count : random.between(0, rounds - 1)}`;
      versions.set(key, `${key} at ${count};`);
      await put(key, Buffer.alloc(VALUE_BYTES, versions.get(key)));
    }
  };
  await Promise.all(Array.from({ length: WRITERS }, (_, writer) => write(writer)));
  return versions;
}

for (const gcPolicy of GC_POLICIES) {
  test.serial(`${gcPolicy} keeps a full pool writable, and every value intact`, async (t) => {
    const engine = await startEngine(t, { ...OPTIONS, gcPolicy });
    const versions = await churn(engine, (key, value) => engine.put(key, value), 2000);
    const changed = [];
    for (const [key, version] of versions) {
      if (!(await engine.get(key))?.equals(Buffer.alloc(VALUE_BYTES, version))) changed.push(key);
    }
    t.deepEqual(changed, []);

    const { store } = engine.stats();
    t.is(store.gcPolicy, gcPolicy);
    t.true(store.collectedSegments > 10 && store.writeAmplification > 1.1);
    // Each record has a header of 40 bytes, and a key that is padded to 8.
    t.is(store.writtenBytes, (versions.size + 2000) * (VALUE_BYTES + 48));
  });
}

test.serial('a policy learns from either socket, and another engine can load that', async (t) => {
  const options = { ...OPTIONS, gcPolicy: 'q-table' };
  const [engine, other] = [await startEngine(t, options), await startEngine(t, options)];
  const untrained = engine.learner('gc').parameters();
  const client = await listen(t, engine)();
  await churn(engine, (key, value) => client.call('SET', key, value.toString('latin1')), 1600);
  await churn(other, (key, value) => other.put(key, value), 1600);
  for (const gcLearner of [engine.learner('gc'), other.learner('gc')]) {
    await eventually('it has learned', () => gcLearner.parameters().slice(1).some(Boolean));
  }

  const learned = engine.learner('gc').parameters();
  const gcLearner = (await startEngine(t, options)).learner('gc');
  t.false(gcLearner.load(learned.slice(1)));
  t.throws(() => gcLearner.load(new Uint8Array(4)), { message: /must be a Float32Array/ });
  t.deepEqual(gcLearner.parameters(), untrained);
  t.true(gcLearner.load(learned));
  t.deepEqual(gcLearner.parameters(), learned);
  t.is(gcLearner.takeExperience().length, 0);
});

test.serial('an engine has the default policy, and refuses an unknown one', async (t) => {
  const { store } = (await startEngine(t)).stats();
  t.like(store, { gcPolicy: DEFAULT_GC_POLICY, forcedSlices: 0, writeAmplification: 1 });
  await t.throwsAsync(startEngine(t, { gcPolicy: 'eager' }), { message: /"eager" is not one of/ });
});

test.serial('--gc-policy reaches the store', async (t) => {
  const { adminUrl } = await startSidecar(t, { gcPolicy: 'lazy', poolSize: '16MiB' });
  const { store } = await (await fetch(`${adminUrl}/v1/stats`)).json();
  t.is(store.gcPolicy, 'lazy');
});

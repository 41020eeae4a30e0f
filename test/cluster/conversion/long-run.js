// `npm run test:upgrade`: rolling upgrades of three nodes under writes, with a converter that is
// killed, wiped or paused at a random moment. UPGRADE_ROUNDS says how many.
import assert from 'node:assert';
import { setTimeout as sleep } from 'node:timers/promises';
import { connectShared } from '../../harness/cluster/cluster.js';
import { startKafka } from '../../harness/cluster/kafka.js';
import { eventually } from '../../harness/poll.js';
import {
  configWith,
  converterAmong,
  startOldCluster,
  THIS_RELEASE,
  Writers,
} from './old-cluster.js';

const ROUNDS = Number(process.env.UPGRADE_ROUNDS ?? 12);
const KEYS = Array.from({ length: 20_000 }, (_, index) => `{${index % 100}}${index}`);

/** Each resolves with what brings the node back. */
const FAULTS = {
  killed: (node) => node.kill().then(() => () => node.start()),
  paused: (node) => (node.pause(), () => node.resume()),
  wiped: (node) => node.wipe().then(() => () => node.start()),
};

function byTag(name, wordsOf) {
  return Array.from({ length: 100 }, (_, tag) => [
    name,
    ...KEYS.filter((_, index) => index % 100 === tag).flatMap(wordsOf),
  ]);
}

async function runRound(t, strike, isSharded) {
  const cluster = await startOldCluster(t, await startKafka(t), { sharedCheckpointAfter: '64KiB' });
  await (await connectShared(t, cluster.nodes[0])).pipeline(byTag('MSET', (key) => [key, key]));
  const writers = new Writers(t, cluster.nodes);
  const config = configWith(t, `defaultTenant: { sharded: ${isSharded} }`);
  for (const node of cluster.nodes) {
    await writers.advance(50);
    await (Math.random() < 0.5 ? node.stop() : node.kill());
    await node.start({ ...THIS_RELEASE, config });
  }

  const converter = await converterAmong(cluster.nodes);
  const phase = Math.random() < 0.3 ? 'reading' : 'writing';
  const waitsFor = async () => (await converter.stats()).shared.waitsFor;
  await eventually(`it is ${phase}`, async () => (await waitsFor())?.includes(phase) ?? true);
  await sleep(Math.random() * 100);
  t.log(`at: ${await waitsFor()}`);
  const bringBack = await strike(converter);
  await writers.advance(50);
  const client = await connectShared(
    t,
    cluster.nodes.find((node) => node !== converter),
  );
  const sum = async (name) =>
    (await client.pipeline(byTag(name, (key) => [key]))).reduce((a, b) => a + b);
  t.is(await sum('DEL'), KEYS.length);

  await bringBack();
  await cluster.settled();
  await writers.stop();
  t.is(await sum('EXISTS'), 0);
  await writers.assertNothingLost(t, await connectShared(t, converter));
}

for (let round = 0; round < ROUNDS; round++) {
  const [fault, strike] = Object.entries(FAULTS)[round % 3];
  const isSharded = round % 2 === 1;
  console.log(
    `round ${round}: the converter of a ${isSharded ? 'sharded' : 'whole'} tenant is ${fault}`,
  );
  const teardowns = [];
  // What the harness needs of a test.
  const t = {
    passed: false,
    log: console.log,
    teardown: (undo) => teardowns.unshift(undo),
    is: assert.strictEqual,
    deepEqual: assert.deepStrictEqual,
    true: assert.ok,
  };
  try {
    await runRound(t, strike, isSharded);
    t.passed = true;
  } finally {
    for (const undo of teardowns) await undo();
  }
}

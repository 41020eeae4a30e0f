// A history of the node scope through both sockets, checked by Porcupine.
import fs from 'node:fs';
import path from 'node:path';
import test from 'ava';
import { checkHistory } from '../../cluster/linearizability/checker.js';
import { lostOrDoubled } from '../../cluster/linearizability/totals.js';
import { HABITS, Workload } from '../../cluster/linearizability/workload.js';
import { editWatchedFile } from '../../harness/editing.js';
import { eventually } from '../../harness/poll.js';
import { SEED, seededRandom } from '../../harness/random.js';
import { scratchDir } from '../../harness/scratch.js';
import { startTiered } from '../../store/tiers/tiered-sidecar.js';
import { MigratingKeys } from './migrating-keys.js';

const FACTOR = Number(process.env.NEARSTORE_STRESS ?? 1);
const GOALS = { resizes: 6, collected: 30, relocatedBytes: 1e6, movesOut: 100, movesIn: 30 };

async function maintenanceOf(sidecar, resizes) {
  const { store, tiers } = await sidecar.stats();
  const [{ movesOut, movesIn }] = tiers;
  const { collectedSegments: collected, relocatedBytes } = store;
  return { resizes, collected, relocatedBytes, movesOut, movesIn };
}

function unmetGoals(maintenance) {
  return Object.keys(GOALS).filter((name) => !(maintenance[name] >= FACTOR * GOALS[name]));
}

/** Grows one lane and shrinks the other, and resolves once they have those threads. */
async function resize(sidecar, config, turn, random) {
  const sizes = [random.between(1, 2), random.between(3, 12)];
  const [interactive, batch] = turn % 2 === 0 ? sizes : sizes.toReversed();
  await editWatchedFile(sidecar, config, JSON.stringify({ pools: { interactive, batch } }));
  await eventually('the lanes are resized', async () => {
    const { lanes } = await sidecar.stats();
    return lanes.interactive.threads === interactive && lanes.batch.threads === batch;
  });
}

async function recordHistory(t) {
  const config = path.join(scratchDir(t), 'nearstore.yaml');
  fs.writeFileSync(config, 'pools: { interactive: 2, batch: 2 }');
  const options = { config, control: 'off', tieringPolicy: 'lru' };
  const sidecar = Object.assign(await startTiered(t, { cold: '64MiB' }, options), { id: 'node' });
  const workload = new Workload(t, [sidecar, sidecar, sidecar], {
    label: 'node scope',
    scope: 'node',
    tenants: [{ keys: new MigratingKeys() }],
    habits: [HABITS.resp, HABITS.pipelines, HABITS.http],
    maxThinkingMs: 4,
  });
  const random = seededRandom('resizes');
  let maintenance = {};
  while (
    unmetGoals(maintenance).length > 0 &&
    workload.history.operations.length < FACTOR * 100_000
  ) {
    const turn = maintenance.resizes ?? 0;
    await resize(sidecar, config, turn, random);
    await workload.progress([sidecar]);
    maintenance = await maintenanceOf(sidecar, turn + 1);
  }
  await workload.stop();
  await workload.readEverything();
  return { workload, maintenance };
}

/** The history in which one read gives the value before the last, as a late move would. */
function withStaleRead(operations) {
  const lastSetBefore = ({ key, callNs }) =>
    operations.findLast(
      (each) => each.key === key && each.kind === 'set' && each.returnNs < callNs,
    );
  const replacedBefore = (read) => lastSetBefore(lastSetBefore(read) ?? {});
  const read = operations.findLast(
    (each) => each.kind === 'get' && each.key.startsWith('bulky') && replacedBefore(each),
  );
  const stale = { ...read, reply: replacedBefore(read).value };
  return { key: read.key, wrong: operations.map((each) => (each === read ? stale : each)) };
}

test('the node scope is linearizable while pools resize, GC runs and values move', async (t) => {
  t.timeout(FACTOR * 180_000);
  const { workload, maintenance } = await recordHistory(t);
  const { operations, surprises, refusals } = workload.history;
  t.log(`seed ${SEED}: ${operations.length} operations, ${JSON.stringify(maintenance)}`);
  t.deepEqual(unmetGoals(maintenance), []);
  t.deepEqual({ surprises, refusals }, { surprises: [], refusals: [] });
  t.true(operations.every(({ returnNs }) => returnNs !== null));
  t.deepEqual(lostOrDoubled(workload), []);
  t.deepEqual(await checkHistory(operations), {
    verdict: 'Ok',
    operations: operations.length,
    illegalKeys: [],
    undecidedKeys: [],
  });
  for (const kind of ['setnx', 'setifeq', 'del']) {
    const replies = operations
      .filter((each) => each.kind === kind && each.key.startsWith('bulky'))
      .map((each) => each.reply);
    t.true(replies.includes(true) && replies.includes(false), `${kind} goes both ways`);
  }

  const { key, wrong } = withStaleRead(operations);
  t.like(await checkHistory(wrong), { verdict: 'Illegal', illegalKeys: [key] });
});

// One cluster's life under faults, and the verdict on its history.
import fs from 'node:fs';
import os from 'node:os';
import path from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { startCluster } from '../../harness/cluster/cluster.js';
import { boundsOf, effectsTopic } from '../../harness/cluster/kafka-admin.js';
import { wallClocks } from '../../harness/cluster/wall-clock.js';
import { eventually } from '../../harness/poll.js';
import { seededRandom, shuffled } from '../../harness/random.js';
import { scratchDir } from '../../harness/scratch.js';
import { checkHistory } from './checker.js';
import { missingCoverage } from './coverage.js';
import { MISSED } from './faults.js';
import { Keys } from './keys.js';
import { lostOrDoubled } from './totals.js';
import { Workload } from './workload.js';

const PARTITIONS = 4;
const MAX_THINKING_MS = 120;
const MAX_TRIES = 10;
/** A request that is never answered must fail its round, and not hold up the run. */
const PHASE_LIMIT_MS = 480_000;
/** So that the tokens hold under every clock. */
const TOKEN_TTL_MS = 86_400_000;

/** A whole and a sharded tenant, with clients on each of the nodes, which each have a `clock`. */
export async function startScene(t, { kafka, nodes, label, consistency = 'strong' }) {
  const config = path.join(scratchDir(t), 'config.yaml');
  fs.writeFileSync(config, 'tenants: { sharded: { sharded: true } }');
  const cluster = await startCluster(t, {
    ...{ kafka, nodes: 0, canCut: true, auth: 'token', config },
    ...{ sharedPartitions: PARTITIONS, sharedCheckpointAfter: '16KiB' },
  });
  const newClock = wallClocks(t);
  for (let count = 0; count < nodes; count++) {
    const clock = newClock();
    Object.assign(await cluster.prepareNode({ env: clock.env }), { clock });
  }
  await Promise.all(cluster.nodes.map((node) => node.start()));
  await cluster.settled();

  const tenants = [];
  for (const name of ['whole', 'sharded']) {
    const credential = await cluster.nodes[0].token(name, { ttlMs: TOKEN_TTL_MS });
    tenants.push({ credential, keys: new Keys(`${name}/`, { isSharded: name === 'sharded' }) });
  }
  const options = { label, consistency, tenants, maxThinkingMs: MAX_THINKING_MS };
  const home = await cluster.partitionOf('whole');
  const currentOwner = async () => {
    const id = (await cluster.owners())[home];
    return cluster.nodes.find((node) => node.id === id);
  };
  return {
    cluster,
    workload: new Workload(t, cluster.nodes, options),
    random: seededRandom(label),
    topic: effectsTopic(cluster),
    home,
    currentOwner,
  };
}

/** A seed replays the schedule but not the timing, so a failure may not come again. */
async function keepEvidence(t, { cluster, workload: { history } }) {
  const directory = fs.mkdtempSync(path.join(os.tmpdir(), 'nearstore-history-'));
  t.log(`The history and the logs are in ${directory}`);
  fs.writeFileSync(path.join(directory, 'history.json'), JSON.stringify(history));
  for (const { id, earlierOutput, output } of cluster.nodes) {
    fs.writeFileSync(path.join(directory, `${id}.log`), earlierOutput + output);
  }
  await checkHistory(history.operations, ['-draw', path.join(directory, 'history.html')]);
}

async function injectFault(scene, inject) {
  const { cluster, workload, random, currentOwner } = scene;
  for (let tries = 0; tries < MAX_TRIES; tries++) {
    const victim = await eventually('the partition has an owner', currentOwner);
    const others = shuffled(cluster.nodes, random).filter((node) => node !== victim);
    await workload.rush();
    const outcome = await inject({ ...scene, victim, others });
    await workload.progress(cluster.nodes);
    await cluster.settled();
    if (outcome !== MISSED) return;
  }
  throw new Error(`"${workload.history.phase}" missed its aim ${MAX_TRIES} times`);
}

async function runPhase(history, phase, work) {
  history.phase = phase;
  const hang = sleep(PHASE_LIMIT_MS, undefined, { ref: false }).then(() => {
    throw new Error(`"${phase}" did not end`);
  });
  await Promise.race([work(), hang]);
}

function countsOf(operations) {
  const unknown = operations.filter(({ returnNs }) => returnNs === null).length;
  return { operations: operations.length, unknown };
}

/** Resolves with the round's counts, and its `problems`, of which there should be none. */
export async function runRound(t, { faults, ...options }) {
  const scene = await startScene(t, options);
  const { cluster, workload, random, topic, home } = scene;
  const { history } = workload;
  t.teardown(() => t.passed || keepEvidence(t, scene));

  // So that an empty disk cannot be rebuilt by replay alone.
  await eventually('a log is trimmed', async () => {
    const bounds = await boundsOf(cluster.kafka, topic).catch(() => []);
    return bounds[home]?.start > 0;
  });
  for (const [name, inject] of shuffled(Object.entries(faults), random)) {
    const startMs = performance.now();
    const [first, earlierRefusals] = [history.operations.length, history.refusals.length];
    await runPhase(history, name, () => injectFault(scene, inject));
    const { operations, unknown } = countsOf(history.operations.slice(first));
    const seconds = ((performance.now() - startMs) / 1000).toFixed(1);
    const refused = history.refusals.length - earlierRefusals;
    t.log(
      `${name}: ${seconds} s, ${operations} operations, ${unknown} unknown, ${refused} refused`,
    );
  }
  await workload.stop();
  await runPhase(history, 'final reads', () => workload.readEverything());

  const { illegalKeys, undecidedKeys } = await checkHistory(history.operations);
  const problems = [
    ...history.surprises,
    ...lostOrDoubled(workload),
    ...illegalKeys.map((key) => `${key} is not linearizable`),
    ...undecidedKeys.map((key) => `the search for ${key} ran out of time`),
    ...missingCoverage(history).map((what) => `the history lacks ${what}`),
  ];
  const counts = { ...countsOf(history.operations), refused: history.refusals.length };
  return { problems, ...counts, faults: Object.keys(faults).length };
}

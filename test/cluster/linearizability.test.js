// Histories of real sidecars under faults, checked by Porcupine.
// See docs/internals/consistency-testing.md.
import fs from 'node:fs';
import os from 'node:os';
import path from 'node:path';
import test from 'ava';
import { Kafka, logLevel } from 'kafkajs';
import { startCluster } from '../harness/cluster/cluster.js';
import { shareKafka } from '../harness/cluster/kafka.js';
import { eventually } from '../harness/poll.js';
import { SEED, seededRandom } from '../harness/random.js';
import { checkHistory } from './linearizability/checker.js';
import { FURTHER_FAULTS, MAIN_FAULTS, shuffled } from './linearizability/faults.js';
import { lostOrDoubled } from './linearizability/totals.js';
import { Workload } from './linearizability/workload.js';

const LONG_ROUNDS = Number(process.env.FAULT_ROUNDS ?? 0);
const ROUND_LIMIT_MS = 600_000;
const PARTITIONS = 6;
const CLUSTER = { canCut: true, sharedPartitions: PARTITIONS, sharedCheckpointAfter: '16KiB' };

shareKafka(test, { proxies: 4 });

async function trimmedPartitions({ kafka, topicPrefix }) {
  const admin = new Kafka({ brokers: [kafka.brokers], logLevel: logLevel.NOTHING }).admin();
  await admin.connect();
  try {
    const offsets = await admin.fetchTopicOffsets(`${topicPrefix}shared.changes`);
    return offsets.filter(({ low }) => Number(low) > 0).length;
  } finally {
    await admin.disconnect();
  }
}

/** A seed replays the schedule but not the timing, so a failure may not come again. */
async function keepEvidence(t, { nodes }, history) {
  const directory = fs.mkdtempSync(path.join(os.tmpdir(), 'nearstore-history-'));
  t.log(`The history and the logs are in ${directory}`);
  fs.writeFileSync(path.join(directory, 'history.json'), JSON.stringify(history.operations));
  for (const { id, earlierOutput, output } of nodes) {
    fs.writeFileSync(path.join(directory, `${id}.log`), earlierOutput + output);
  }
  await checkHistory(history.operations, ['-draw', path.join(directory, 'history.html')]);
}

async function injectFaults(t, cluster, workload, faults, random) {
  const { history } = workload;
  // So that an empty disk cannot be rebuilt by replay alone.
  await eventually('a log is trimmed', () => trimmedPartitions(cluster));
  for (const [name, inject] of shuffled(Object.entries(faults), random)) {
    const [victim, ...others] = shuffled(cluster.nodes, random);
    const startMs = performance.now();
    history.phase = name;
    await workload.rush();
    await inject({ cluster, workload, random, victim, others });
    await workload.progress(cluster.nodes);
    await cluster.settled();
    const operations = history.operations.filter(({ phase }) => phase === name);
    const unknown = operations.filter(({ returnNs }) => returnNs === null).length;
    const seconds = ((performance.now() - startMs) / 1000).toFixed(1);
    t.log(
      `${name} (${victim.id}): ${seconds} s, ${operations.length} operations, ${unknown} unknown`,
    );
  }
}

async function checkRound(t, { label, nodes, faults }) {
  t.timeout(ROUND_LIMIT_MS);
  const cluster = await startCluster(t, { ...CLUSTER, nodes, kafka: t.context.kafka });
  const workload = new Workload(t, cluster.nodes, { label, consistency: 'strong' });
  const { history } = workload;
  t.teardown(() => t.passed || keepEvidence(t, cluster, history));

  await injectFaults(t, cluster, workload, faults, seededRandom(label));
  await workload.stop();
  await workload.readEverything();

  t.deepEqual(history.surprises, []);
  t.deepEqual(lostOrDoubled(workload), []);
  t.deepEqual(await checkHistory(history.operations), {
    verdict: 'Ok',
    operations: history.operations.length,
    illegalKeys: [],
    undecidedKeys: [],
  });
  t.true(
    history.operations.some(({ returnNs }) => returnNs === null),
    'a fault hit a write',
  );
  // Conditions that always failed, or never did, would be linearizable and prove little.
  for (const kind of ['setnx', 'setifeq', 'del']) {
    const replies = history.operations
      .filter((each) => each.kind === kind)
      .map((each) => each.reply);
    t.true(replies.includes(true) && replies.includes(false), `${kind} goes both ways`);
  }
  t.log(`seed ${SEED}: ${history.operations.length} checked, ${history.refusals} refused`);
}

test.serial('the same check finds local reads illegal', async (t) => {
  const cluster = await startCluster(t, { ...CLUSTER, kafka: t.context.kafka });
  const [stale, ...others] = cluster.nodes;
  // With every partition here, its reads never need the network.
  await cluster.place((partition) => [stale.id, others[partition % others.length].id]);
  const workload = new Workload(t, cluster.nodes, { label: 'local', consistency: 'local' });
  await workload.progress(cluster.nodes);
  workload.stopWriting(stale);
  await workload.progress([stale], ['reads']);

  stale.cutOff('kafka');
  await workload.progress(others);
  await workload.progress([stale], ['reads']);
  stale.heal();
  await workload.stop();

  const { operations, surprises } = workload.history;
  t.deepEqual(surprises, []);
  t.like(await checkHistory(operations), { verdict: 'Illegal' });
  const writes = operations.filter(({ kind }) => kind !== 'get');
  t.like(await checkHistory(writes), { verdict: 'Ok' }, 'the reads alone are to blame');
});

if (LONG_ROUNDS === 0) {
  test.serial('histories under faults are linearizable', checkRound, {
    label: 'faults',
    nodes: 3,
    faults: MAIN_FAULTS,
  });
}

for (let round = 1; round <= LONG_ROUNDS; round++) {
  test.serial(`histories under every fault are linearizable, round ${round}`, checkRound, {
    label: `round ${round}`,
    nodes: round % 2 === 0 ? 4 : 3,
    faults: { ...MAIN_FAULTS, ...FURTHER_FAULTS },
  });
}

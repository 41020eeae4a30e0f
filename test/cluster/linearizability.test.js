// Histories of real sidecars and three brokers under faults, checked by Porcupine.
// See docs/internals/consistency-testing.md.
import test from 'ava';
import { startThreeBrokers } from '../harness/cluster/three-brokers.js';
import { fileOwner } from '../harness/file-owner.js';
import { SEED } from '../harness/random.js';
import { checkHistory } from './linearizability/checker.js';
import { MAIN_FAULTS } from './linearizability/faults.js';
import { isRead } from './linearizability/history.js';
import { runRound, startScene } from './linearizability/round.js';

const ROUND_LIMIT_MS = 600_000;
const NODES = 3;

const owner = fileOwner(test, 'Kafka');
test.before('start Kafka', async (t) => {
  t.context.kafka = await startThreeBrokers(owner, { proxies: NODES });
});

test.serial('histories under faults are linearizable', async (t) => {
  t.timeout(ROUND_LIMIT_MS);
  const options = { kafka: t.context.kafka, nodes: NODES, label: 'faults', faults: MAIN_FAULTS };
  const { problems, ...counts } = await runRound(t, options);
  t.deepEqual(problems, []);
  t.log(`seed ${SEED}: ${JSON.stringify(counts)}`);
});

test.serial('the same check finds local reads illegal', async (t) => {
  const options = { kafka: t.context.kafka, nodes: 2, label: 'local', consistency: 'local' };
  const { cluster, workload } = await startScene(t, options);
  const [stale, fresh] = cluster.nodes;
  // With every partition here, its reads never need the network.
  await cluster.place(() => [fresh.id, stale.id]);
  await workload.progress(cluster.nodes);
  workload.stopWriting(stale);
  await workload.progress([stale]);

  stale.cutOff('kafka');
  await workload.progress([fresh]);
  await workload.readAside(stale);
  stale.heal();
  await workload.stop();

  const { operations, surprises } = workload.history;
  t.deepEqual(surprises, []);
  t.like(await checkHistory(operations), { verdict: 'Illegal' });
  const writes = operations.filter((operation) => !isRead(operation));
  t.like(await checkHistory(writes), { verdict: 'Ok' }, 'the reads alone are to blame');
});

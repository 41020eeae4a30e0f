import fs from 'node:fs';
import path from 'node:path';
import test from 'ava';
import { Random } from '../../../dist/sidecar/control/learning/random.js';
import { makeOffer } from '../../../dist/sidecar/control/placement/observation/offer.js';
import { SimulatedCluster } from '../../../dist/sidecar/lab/simulation/placement/cluster.js';
import { playWindow } from '../../../dist/sidecar/lab/simulation/placement/queues.js';
import { dissertationScenario } from '../../../dist/sidecar/lab/simulation/placement/scenario.js';
import { runCli } from '../../harness/program.js';
import { scratchDir } from '../../harness/scratch.js';

const SCENARIO = dissertationScenario({ zipf: 1, virtualNodes: 1024, start: 'stressed' });

test("the queues obey the bottleneck's limit and Little's law", (t) => {
  const nodes = playWindow(SCENARIO, Array(6).fill(1 / 6), new Random(1));
  const underWay = nodes.reduce(
    (sum, node) => sum + (node.readsPerSecond * node.latencyUs) / 1e6,
    0,
  );
  t.true(Math.abs(nodes[0].readsPerSecond - 20) < 0.3, `${nodes[0].readsPerSecond} reads a second`);
  t.true(Math.abs(underWay - 12) < 0.1, `${underWay} reads under way`);
});

test("a step offers 1% of the replicas, the slowest node's hottest, and keeps twins apart", (t) => {
  const random = new Random(1);
  const cluster = new SimulatedCluster({ ...SCENARIO, windowSeconds: 10 }, random);
  for (let step = 0; step < 10; step += 1) {
    const { nodes, moves } = makeOffer(cluster.measure(random));
    const move = random.pick(moves);
    const { from, to, partitions } = move;
    const movable = [...from.replicas.keys()].filter((each) => !to.replicas.has(each));
    t.is(from.latencyUs, Math.max(...nodes.map((node) => node.latencyUs)));
    t.deepEqual(partitions, movable.slice(0, 20));
    t.is(nodes.flatMap((node) => [...node.replicas.keys()]).length, 2048);
    cluster.apply(move);
  }
});

test('simulate placement ranks the policies, as JSON and as a page', async (t) => {
  const report = path.join(scratchDir(t), 'run.html');
  const { code, stdout, stderr } = await runCli([
    'simulate',
    'placement',
    '--json',
    '--report',
    report,
  ]);
  t.deepEqual([code, stderr], [0, '']);
  const { simulated, default: name, policies } = JSON.parse(stdout);
  t.true(simulated);
  t.like(Object.keys(policies[name]), ['latencyReduction', 'readLatencyReduction', 'imbalance']);
  t.true(policies[name].latencyReduction > 0.4);
  t.true(policies.dqn.latencyReduction > policies['lowest-latency'].latencyReduction);
  t.true(policies.dqn.latencyReduction > policies.random.latencyReduction);
  t.true(policies.dqn.replicasMoved < policies['lowest-latency'].replicasMoved);
  t.regex(fs.readFileSync(report, 'utf8'), /Simulated, not measured/);
});

test('training repeats itself for a seed', async (t) => {
  const directory = scratchDir(t);
  const train = async (name) => {
    const out = path.join(directory, name);
    await runCli(['train', '--policy', 'placement-dqn', '--effort', '0.002', '--output', out]);
    return fs.readFileSync(out, 'utf8');
  };
  t.is(await train('first'), await train('second'));
});

test('bad options are refused by name', async (t) => {
  const cases = [
    [['simulate', 'placement', '--zipf', '-1'], /--zipf.*from 0 to 4/],
    [['simulate', 'placement', '--model', 'models/pools-dqn.json'], /not placement-dqn/],
    [['controller', '--placement-interval', '1s'], /--placement-interval.*from 3s to 1h/],
  ];
  for (const [args, message] of cases) {
    const { code, stderr } = await runCli(args);
    t.not(code, 0);
    t.regex(stderr, message);
  }
});

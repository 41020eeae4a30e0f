import { Random } from '../../../control/learning/random.js';
import {
  nodeLatencyUs,
  readLatencyUs,
  sumOf,
  totalReadsPerSecond,
  type NodeLoad,
} from '../../../control/placement/observation/load.js';
import { PlacementLoop } from '../../../control/placement/loop.js';
import type { PlacementPolicy } from '../../../control/placement/policies/policy.js';
import type { Figures } from '../comparison.js';
import { SimulatedCluster } from './cluster.js';
import { STEPS, type Scenario } from './scenario.js';

export interface Measurement {
  nodeLatencyUs: number;
  readLatencyUs: number;
  imbalance: number;
  /** Up to then. */
  replicasMoved: number;
}

export interface PlacementRun {
  /** One before the first step, and one after each. */
  measurements: Measurement[];
  /** Of the steps in which the heuristic stood in. */
  failures: Error[];
}

/** The part of all reads that would have to move for each node to be loaded by its capacity. */
function imbalanceOf(nodes: readonly NodeLoad[], iops: readonly number[]): number {
  const reads = totalReadsPerSecond(nodes);
  const capacity = sumOf(iops, (each) => each);
  const gaps = nodes.map((node, at) => node.readsPerSecond / reads - (iops[at] ?? 0) / capacity);
  return sumOf(gaps, Math.abs) / 2;
}

/** One seed gives every policy the same start. */
export function runPlacement(
  scenario: Scenario,
  policy: PlacementPolicy,
  seed: number,
): PlacementRun {
  const random = new Random(seed);
  const cluster = new SimulatedCluster(scenario, random);
  const run: PlacementRun = { measurements: [], failures: [] };
  const loop = new PlacementLoop(policy, (error) => run.failures.push(error));
  let replicasMoved = 0;

  for (let step = 0; ; step += 1) {
    const nodes = cluster.measure(random.fork());
    run.measurements.push({
      nodeLatencyUs: nodeLatencyUs(nodes),
      readLatencyUs: readLatencyUs(nodes),
      imbalance: imbalanceOf(nodes, scenario.iops),
      replicasMoved,
    });
    if (step === STEPS) return run;
    const move = loop.step(nodes);
    if (move === undefined) continue;
    cluster.apply(move);
    replicasMoved += move.partitions.length;
  }
}

export function figuresOf({ measurements }: PlacementRun): Figures {
  const [first, last] = [measurements[0], measurements.at(-1)];
  if (first === undefined || last === undefined) throw new RangeError('nothing was measured');
  return {
    latencyReduction: 1 - last.nodeLatencyUs / first.nodeLatencyUs,
    readLatencyReduction: 1 - last.readLatencyUs / first.readLatencyUs,
    imbalance: last.imbalance,
    replicasMoved: last.replicasMoved,
  };
}

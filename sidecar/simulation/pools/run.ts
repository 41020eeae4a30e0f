// Runs one way of sizing the pools through a scenario.
import type { Telemetry } from '../../bus/messages.js';
import { NodeControl, type ControlSettings } from '../../controller/node-control.js';
import { isLearning } from '../../controller/policies/policy.js';
import { mapLanes, type PoolSizes } from '../../lanes/lanes.js';
import { Random } from '../../learning/random.js';
import { Guard } from '../../steering/guard.js';
import { bestPair, marginOf } from './oracle.js';
import type { Phase, Scenario } from './scenario.js';
import { SimulatedNode } from './simulated-node.js';

/** What a sidecar on a host of 16 cores or more starts with. */
const FIRST_POOLS: PoolSizes = { interactive: 4, batch: 4 };

export interface StepRecord {
  /** An index into the scenario's phases. */
  phase: number;
  pools: PoolSizes;
  p99Us: number;
  bytesPerSecond: number;
  /** Whether both targets were. */
  isMet: boolean;
}

/** Gives the sizes for a step. Only the yardsticks may look at its phase. */
export type Sizer = (phase: Phase, latest: Telemetry | undefined) => PoolSizes;

/** A sidecar with its controller: the same guard, policy and online learning, without the bus. */
export function controlled(settings: ControlSettings): Sizer {
  const { policy } = settings;
  const control = new NodeControl(settings);
  const guard = new Guard();
  let pools = FIRST_POOLS;
  return (_phase, latest) => {
    if (latest === undefined) return pools;
    pools = guard.review(latest)?.allotment.pools ?? pools;
    const { decision, transition } = control.answer(latest);
    const admission = guard.admit(decision);
    if (admission.outcome === 'applied') pools = admission.allotment.pools;
    if (transition !== undefined && isLearning(policy)) {
      policy.remember(transition);
      policy.train();
    }
    return pools;
  };
}

/** No control: a thread for each client. */
export const uncontrolled: Sizer = (phase) => mapLanes((lane) => phase[lane].clients);

/** Knows each phase from its first step. */
export function oracle({ host, phases }: Scenario): Sizer {
  const best = new Map(phases.map((phase) => [phase, bestPair(host, phase)]));
  return (phase) => best.get(phase) ?? FIRST_POOLS;
}

/** The phase of each step. Every phase comes equally often, and none twice running. */
export function schedule({ phases, steps, phaseSteps }: Scenario, random: Random): number[] {
  const order: number[] = [];
  while (order.length * phaseSteps < steps) {
    const round = random.shuffled([...phases.keys()]);
    order.push(...(round[0] === order.at(-1) ? round.reverse() : round));
  }
  return Array.from({ length: steps }, (_, step) => order[Math.floor(step / phaseSteps)] ?? 0);
}

/** With one seed, every sizer meets the same phases and the same noise. */
export function runScenario(scenario: Scenario, sizer: Sizer, seed: number): StepRecord[] {
  const random = new Random(seed);
  const node = new SimulatedNode(scenario, random.fork());
  let latest: Telemetry | undefined;
  return schedule(scenario, random).map((index) => {
    const phase = scenario.phases[index];
    if (phase === undefined) throw new RangeError('a scenario needs a phase');
    const pools = sizer(phase, latest);
    latest = node.run(phase, pools);
    const { interactive, batch } = latest.lanes;
    const isMet = marginOf(phase, latest.lanes) >= 0;
    const { bytesPerSecond } = batch;
    return { phase: index, pools, p99Us: interactive.p99Us, bytesPerSecond, isMet };
  });
}

// Runs one way of sizing the pools through a scenario.
import { setImmediate as yieldToEvents } from 'node:timers/promises';
import type { Telemetry } from '../../../bus/messages.js';
import { NodeControl, type ControlSettings } from '../../../control/controller/node-control.js';
import { isLearning } from '../../../control/controller/policies/policy.js';
import { mapLanes, type PoolSizes } from '../../../engine/lanes/lanes.js';
import { Random } from '../../../control/learning/random.js';
import { Guard } from '../../../control/steering/guard.js';
import { bestFixedPair, bestPair, marginOf } from './oracle.js';
import type { Phase, Scenario } from './scenario.js';
import { SimulatedNode } from './simulated-node.js';

/** What a sidecar on a host of 16 cores or more starts with. */
export const FIRST_POOLS: PoolSizes = { interactive: 4, batch: 4 };

/** A signal is seen only between stretches of work. */
const STEPS_PER_STRETCH = 50;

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

/** Knows the whole scenario, and never resizes. */
export function bestFixed(scenario: Scenario): Sizer {
  const pools = bestFixedPair(scenario);
  return () => pools;
}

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
function* stepsOf(scenario: Scenario, sizer: Sizer, seed: number): Generator<StepRecord> {
  const random = new Random(seed);
  const node = new SimulatedNode(scenario, random.fork());
  let latest: Telemetry | undefined;
  for (const index of schedule(scenario, random)) {
    const phase = scenario.phases[index];
    if (phase === undefined) throw new RangeError('a scenario needs a phase');
    const pools = sizer(phase, latest);
    latest = node.run(phase, pools);
    const { interactive, batch } = latest.lanes;
    const isMet = marginOf(phase, latest.lanes) >= 0;
    const { bytesPerSecond } = batch;
    yield { phase: index, pools, p99Us: interactive.p99Us, bytesPerSecond, isMet };
  }
}

export function runScenario(scenario: Scenario, sizer: Sizer, seed: number): StepRecord[] {
  return [...stepsOf(scenario, sizer, seed)];
}

/** The same, with pauses in which `onPause` learns how far it is, and may throw to end it. */
export async function runSupervised(
  scenario: Scenario,
  sizer: Sizer,
  seed: number,
  onPause: (fraction: number) => void,
): Promise<StepRecord[]> {
  const records: StepRecord[] = [];
  for (const record of stepsOf(scenario, sizer, seed)) {
    if (records.push(record) % STEPS_PER_STRETCH !== 1) continue;
    await yieldToEvents();
    onPause(records.length / scenario.steps);
  }
  return records;
}

import { setImmediate as yieldToEvents } from 'node:timers/promises';
import { Random } from '../../learning/random.js';
import { marginOf } from './oracle.js';
import { schedule, type Sizer, type StepRecord } from './run.js';
import type { Scenario } from './scenario.js';
import { SimulatedNode } from './simulated-node.js';
import type { Telemetry } from '../../bus/messages.js';

/** A signal is seen only between stretches of work. */
const STEPS_PER_STRETCH = 50;

/** As `runScenario`, with pauses in which `onPause` learns how far it is, and may throw to end it. */
export async function runSupervised(
  scenario: Scenario,
  sizer: Sizer,
  seed: number,
  onPause: (fraction: number) => void,
): Promise<StepRecord[]> {
  const random = new Random(seed);
  const node = new SimulatedNode(scenario, random.fork());
  const records: StepRecord[] = [];
  let latest: Telemetry | undefined;
  for (const index of schedule(scenario, random)) {
    if (records.length % STEPS_PER_STRETCH === 0) {
      await yieldToEvents();
      onPause(records.length / scenario.steps);
    }
    const phase = scenario.phases[index];
    if (phase === undefined) throw new RangeError('a scenario needs a phase');
    const pools = sizer(phase, latest);
    latest = node.run(phase, pools);
    const { interactive, batch } = latest.lanes;
    const isMet = marginOf(phase, latest.lanes) >= 0;
    const { bytesPerSecond } = batch;
    records.push({ phase: index, pools, p99Us: interactive.p99Us, bytesPerSecond, isMet });
  }
  return records;
}

import { mean, median } from '../../../control/learning/statistics.js';
import type { StepRecord } from './run.js';

/** One lucky step is no recovery. */
const RECOVERED_STEPS = 3;

export interface Metrics {
  /** The part of the steps that met both targets. */
  slaMet: number;
  /** The median step's. */
  p99Us: number;
  /** The median step's, in bytes a second. */
  throughput: number;
  /** The median, over phases, of the steps before three in a row meet both targets. */
  stepsToRecover: number;
  /** The mean of both pools together. */
  threads: number;
}

/** A phase in which it never recovers counts with its whole length. */
function stepsToRecover(phase: StepRecord[]): number {
  const index = phase.findIndex((_, start) =>
    Array.from(
      { length: Math.min(RECOVERED_STEPS, phase.length) },
      (_, step) => phase[start + step],
    ).every((record) => record?.isMet),
  );
  return index === -1 ? phase.length : index;
}

export function measure(records: StepRecord[], phaseSteps: number): Metrics {
  const phases = Array.from({ length: Math.ceil(records.length / phaseSteps) }, (_, index) =>
    records.slice(index * phaseSteps, (index + 1) * phaseSteps),
  );
  return {
    slaMet: mean(records.map(({ isMet }) => Number(isMet))),
    p99Us: median(records.map(({ p99Us }) => p99Us)),
    throughput: median(records.map(({ bytesPerSecond }) => bytesPerSecond)),
    stepsToRecover: median(phases.map(stepsToRecover)),
    threads: mean(records.map(({ pools }) => pools.interactive + pools.batch)),
  };
}

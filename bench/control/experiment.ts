import type { Supervision } from '../../sidecar/workload/supervision.js';

export interface ExperimentOptions extends Supervision {
  /** A directory in memory. */
  dataRoot: string;
  /** Of a phase or a turn. Each experiment has its own default. */
  seconds?: number;
  rounds?: number;
  /** Only these contenders. */
  only?: string[];
  reportFile?: string;
  kafka?: string;
  nodes?: number;
}

/** Resolves with what to print. */
export type Experiment = (options: ExperimentOptions) => Promise<string>;

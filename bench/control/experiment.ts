import type { Supervision } from '../../sidecar/system/terminal/supervision.js';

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

/** Those of the contenders that the options ask for. */
export function chosen<Contender>(
  contenders: Record<string, Contender>,
  { only }: ExperimentOptions,
): [string, Contender][] {
  const names = Object.keys(contenders);
  const unknown = only?.find((name) => !names.includes(name));
  if (unknown !== undefined) throw new Error(`"${unknown}" is not one of: ${names.join(', ')}`);
  return Object.entries(contenders).filter(([name]) => only?.includes(name) ?? true);
}

import type { Logger } from 'pino';
import { tracer } from '../../../system/tracing/tracer.js';
import type { Plan } from './planner.js';

const MAX_ENTRIES = 32;

export interface MoveEntry {
  timeMs: number;
  kind: Plan['kind'];
  outcome: 'applied' | 'advisory';
  from: string;
  to: string;
  partitions: number[];
  reason: string;
}

function traceMove({ outcome, from, to, partitions, reason }: Omit<MoveEntry, 'timeMs'>): void {
  const span = tracer.beginTrace('move replicas', {
    'nearstore.outcome': outcome,
    'nearstore.from': from,
    'nearstore.to': to,
    'nearstore.partitions': partitions.join(','),
    'nearstore.reason': reason,
  });
  span?.keep();
  span?.end();
}

/** Logs and traces each move, and keeps the latest for /v1/stats. */
export class MoveJournal {
  /** The newest first. */
  entries: MoveEntry[] = [];
  readonly #log: Logger;

  constructor(log: Logger) {
    this.#log = log;
  }

  add({ kind, move, reason }: Plan, isAdvisory: boolean): void {
    const facts = { kind, from: move.from.id, to: move.to.id, partitions: move.partitions, reason };
    const [last] = this.entries;
    // Advice that nobody follows comes up again in every step.
    const isRepeated = isAdvisory && last?.kind === kind && last.from === facts.from;
    if (!isRepeated) this.#log.info(facts, isAdvisory ? 'would move replicas' : 'moving replicas');
    const outcome = isAdvisory ? 'advisory' : 'applied';
    if (!isRepeated) traceMove({ outcome, ...facts });
    const earlier = this.entries.slice(isRepeated ? 1 : 0, MAX_ENTRIES - 1);
    this.entries = [{ timeMs: Date.now(), outcome, ...facts }, ...earlier];
  }
}

import { createHistogram } from 'node:perf_hooks';
import type { Op } from '../trace/trace.js';
import type { Outcome } from './player.js';

const MAX_PROBLEMS = 10;

export interface ReplayReport {
  /** Of the trace. Keys loaded beforehand count in `preloaded` alone, unless they fail. */
  requests: number;
  errors: number;
  mismatches: number;
  gets: number;
  puts: number;
  dels: number;
  preloaded: number;
  /** Reads that rightly found nothing. */
  absent: number;
  /** Reads of a key whose last change had failed. */
  unchecked: number;
  bytesRead: number;
  bytesWritten: number;
  /** The most that the values add up to at one moment, if none expires: the room a trace needs. */
  peakStoredBytes: number;
  seconds: number;
  requestsPerSecond: number;
  latencyUs: { p50: number; p99: number; max: number };
  /** The first few errors and mismatches, in words. */
  problems: string[];
}

/** Adds outcomes up into a report. */
export class Tally {
  readonly #latencyNs = createHistogram();
  readonly #problems: string[] = [];
  readonly #ops = { get: 0, put: 0, del: 0 };
  readonly #bytes = { get: 0, put: 0, del: 0 };
  readonly #outcomes = { done: 0, absent: 0, unchecked: 0, error: 0, mismatch: 0 };
  #preloaded = 0;
  #storedBytes = 0;
  #peakStoredBytes = 0;

  addStoredBytes(change: number): void {
    this.#storedBytes += change;
    this.#peakStoredBytes = Math.max(this.#peakStoredBytes, this.#storedBytes);
  }

  addPreload(outcome: Outcome): void {
    if (outcome.kind === 'done') this.#preloaded++;
    this.#addOutcome(outcome);
  }

  addRequest(op: Op, outcome: Outcome, latencyMs: number): void {
    this.#ops[op]++;
    if ('bytes' in outcome) this.#bytes[op] += outcome.bytes;
    this.#latencyNs.record(Math.max(Math.round(latencyMs * 1e6), 1));
    this.#addOutcome(outcome);
  }

  report(seconds: number): ReplayReport {
    const requests = this.#ops.get + this.#ops.put + this.#ops.del;
    const percentileUs = (percent: number): number => this.#latencyNs.percentile(percent) / 1000;
    return {
      requests,
      errors: this.#outcomes.error,
      mismatches: this.#outcomes.mismatch,
      gets: this.#ops.get,
      puts: this.#ops.put,
      dels: this.#ops.del,
      preloaded: this.#preloaded,
      absent: this.#outcomes.absent,
      unchecked: this.#outcomes.unchecked,
      bytesRead: this.#bytes.get,
      bytesWritten: this.#bytes.put,
      peakStoredBytes: this.#peakStoredBytes,
      seconds,
      requestsPerSecond: requests / seconds,
      latencyUs: { p50: percentileUs(50), p99: percentileUs(99), max: percentileUs(100) },
      problems: this.#problems,
    };
  }

  #addOutcome(outcome: Outcome): void {
    this.#outcomes[outcome.kind]++;
    if ('problem' in outcome && this.#problems.length < MAX_PROBLEMS) {
      this.#problems.push(outcome.problem);
    }
  }
}

import os from 'node:os';
import { RecentCounts } from '../diagnosis/recent-counts.js';
import type { Stats } from '../stats/stats.js';
import type { StepHistory } from '../diagnosis/step-history.js';
import { controllerView } from './controller-view.js';
import { prepareSidecarView } from './sidecar-view.js';
import type { Query, View } from '../view-model/view.js';

/** However many watch, the statistics are read and judged at most this often. */
const REUSE_MS = 500;

/** Builds views when asked, and does nothing in between. */
export class Viewer {
  readonly #readStats: () => Stats;
  readonly #history: StepHistory;
  readonly #counts = new RecentCounts();
  /** All of the machine's, even in a container, since the load is too. */
  readonly #cores = os.cpus().length;
  #latest: { atMs: number; step?: number; answer: (query: Query) => View } | undefined;

  constructor(readStats: () => Stats, history: StepHistory) {
    this.#readStats = readStats;
    this.#history = history;
  }

  view(query: Query, atMs = performance.now()): View {
    const lastStep = () => this.#history.steps.at(-1)?.step;
    let latest = this.#latest;
    // After a new step, the charts would no longer match the times that were prepared.
    if (latest === undefined || atMs - latest.atMs >= REUSE_MS || latest.step !== lastStep()) {
      const answer = this.#prepare(atMs);
      latest = this.#latest = { atMs, step: lastStep(), answer };
    }
    return latest.answer(query);
  }

  #prepare(atMs: number): (query: Query) => View {
    const stats = this.#readStats();
    if (!('storage' in stats)) return () => controllerView(stats, Date.now());
    const history = this.#history;
    history.add(stats.control.telemetry);
    const growth = this.#counts.add(stats, atMs);
    const machine = { load: os.loadavg()[0] ?? 0, cores: this.#cores };
    return prepareSidecarView({ stats, history, growth, machine }, Date.now());
  }
}

const LAPSES = 4;
const WITHIN_MS = 5 * 60_000;
const PROBATION_MS = 30_000;

/** A node that keeps failing would take its partitions back each time, and fail with them again. */
export class Lapses {
  /** By the wall clock, since they outlast the process. They decide speed alone. */
  timesMs: number[];
  #probationEndMs = 0;

  constructor(timesMs: number[] = []) {
    this.timesMs = timesMs;
  }

  get isUnsteady(): boolean {
    return performance.now() < this.#probationEndMs;
  }

  /** The node has ended without a word, or was taken for dead. */
  note(): void {
    const recent = this.timesMs.filter((atMs) => Math.abs(Date.now() - atMs) < WITHIN_MS);
    this.timesMs = [...recent, Date.now()].slice(-LAPSES);
    if (this.timesMs.length === LAPSES) this.#probationEndMs = performance.now() + PROBATION_MS;
  }
}

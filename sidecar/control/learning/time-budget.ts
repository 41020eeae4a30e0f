/** The most that can be saved up, and so the longest burst. */
const MAX_CREDIT_MS = 50;

/** Keeps some work to a part of the time. */
export class TimeBudget {
  readonly #part: number;
  readonly #nowMs: () => number;
  #creditMs = MAX_CREDIT_MS;
  #countedAtMs: number;

  constructor(part: number, nowMs: () => number = () => performance.now()) {
    this.#part = part;
    this.#nowMs = nowMs;
    this.#countedAtMs = nowMs();
  }

  /** Skips the work if the budget is spent. */
  spend(work: () => void): void {
    const startMs = this.#nowMs();
    const earnedMs = this.#part * (startMs - this.#countedAtMs);
    this.#creditMs = Math.min(MAX_CREDIT_MS, this.#creditMs + earnedMs);
    this.#countedAtMs = startMs;
    if (this.#creditMs <= 0) return;
    try {
      work();
    } finally {
      this.#creditMs -= this.#nowMs() - startMs;
    }
  }
}

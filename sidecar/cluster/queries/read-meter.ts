/** The reads that this node's replicas serve, for placement. */
export class ReadMeter {
  /** Over the last whole step. */
  readsPerSecond = new Map<number, number>();
  meanLatencyUs = 0;
  #reads = new Map<number, number>();
  #timedReads = 0;
  #totalMs = 0;
  #startedAtMs = performance.now();

  get hasTimedAny(): boolean {
    return this.#timedReads > 0;
  }

  count(partition: number, reads: number): void {
    this.#reads.set(partition, (this.#reads.get(partition) ?? 0) + reads);
  }

  time(elapsedMs: number): void {
    this.#timedReads += 1;
    this.#totalMs += elapsedMs;
  }

  endStep(): void {
    const seconds = Math.max(1, performance.now() - this.#startedAtMs) / 1000;
    this.readsPerSecond = new Map(
      [...this.#reads].map(([partition, reads]) => [
        partition,
        Math.round((10 * reads) / seconds) / 10,
      ]),
    );
    if (this.hasTimedAny)
      this.meanLatencyUs = Math.round((1000 * this.#totalMs) / this.#timedReads);
    this.#reads = new Map();
    this.#timedReads = 0;
    this.#totalMs = 0;
    this.#startedAtMs = performance.now();
  }
}

/** Runs tasks concurrently within a bound on their number and bytes, and in order for each key. */
export class Window {
  readonly #lastTasks = new Map<number, Promise<void>>();
  #tasks = 0;
  #bytes = 0;
  #failure: { error: unknown } | undefined;
  #onTaskEnd: (() => void) | undefined;

  constructor(
    readonly maxTasks: number,
    readonly maxBytes: number,
  ) {}

  /**
   * Resolves once the task is admitted, and must be awaited before the next call. Rejects if an
   * earlier task did. A task larger than the window runs alone.
   */
  async submit(keyId: number, bytes: number, task: () => Promise<void>): Promise<void> {
    while (
      this.#tasks >= this.maxTasks ||
      (this.#tasks > 0 && this.#bytes + bytes > this.maxBytes)
    ) {
      await this.#taskEnd();
    }
    if (this.#failure) throw this.#failure.error;
    this.#tasks++;
    this.#bytes += bytes;

    const previous = this.#lastTasks.get(keyId) ?? Promise.resolve();
    const current: Promise<void> = previous
      .then(() => (this.#failure ? undefined : task()))
      .catch((error: unknown) => {
        this.#failure ??= { error };
      })
      .then(() => {
        if (this.#lastTasks.get(keyId) === current) this.#lastTasks.delete(keyId);
        this.#tasks--;
        this.#bytes -= bytes;
        this.#onTaskEnd?.();
      });
    this.#lastTasks.set(keyId, current);
  }

  /** Waits for every task, and rejects if any did. */
  async drain(): Promise<void> {
    while (this.#tasks > 0) await this.#taskEnd();
    if (this.#failure) throw this.#failure.error;
  }

  #taskEnd(): Promise<void> {
    return new Promise((resolve) => {
      this.#onTaskEnd = resolve;
    });
  }
}

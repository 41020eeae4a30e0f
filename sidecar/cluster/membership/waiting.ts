/** Lets callers wait, each for a bounded time, until some condition of theirs holds. */
export class Waiting {
  readonly #checks = new Set<() => void>();

  /** Resolves with whether it came to hold in time. */
  until(holds: () => boolean, timeoutMs: number): Promise<boolean> | boolean {
    if (holds()) return true;
    return new Promise((resolve) => {
      const end = (): void => {
        clearTimeout(timer);
        this.#checks.delete(check);
        resolve(holds());
      };
      const check = (): void => {
        if (holds()) end();
      };
      const timer = setTimeout(end, Math.max(0, timeoutMs));
      this.#checks.add(check);
    });
  }

  /** Says that a condition may have come to hold. */
  notify(): void {
    for (const check of this.#checks) check();
  }
}

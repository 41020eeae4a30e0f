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
      const timer = setTimeout(end, Math.max(0, timeoutMs)).unref();
      this.#checks.add(check);
    });
  }

  /** Says that a condition may have come to hold. */
  notify(): void {
    for (const check of this.#checks) check();
  }
}

/** The same, for many callers who each wait for an event with a name. */
export class WaitingByName {
  readonly #wakers = new Map<string, Set<() => void>>();

  get isEmpty(): boolean {
    return this.#wakers.size === 0;
  }

  /** Resolves at the event, when the time is up, or when it is cancelled. */
  watch(name: string, timeoutMs: number): { ended: Promise<void>; cancel: () => void } {
    const wakers = this.#wakers.get(name) ?? new Set();
    this.#wakers.set(name, wakers);
    let resolve = (): void => undefined;
    const ended = new Promise<void>((given) => (resolve = given));
    const cancel = (): void => {
      clearTimeout(timer);
      if (wakers.delete(cancel) && wakers.size === 0) this.#wakers.delete(name);
      resolve();
    };
    const timer = setTimeout(cancel, timeoutMs).unref();
    wakers.add(cancel);
    return { ended, cancel };
  }

  notify(name: string): void {
    for (const wake of this.#wakers.get(name) ?? []) wake();
  }

  notifyAll(): void {
    for (const name of this.#wakers.keys()) this.notify(name);
  }
}

/** Few, so that a request that has just arrived finds little ahead of it. */
const ADMISSIONS_PER_TURN = 8;

interface Line {
  waiters: (() => void)[];
  /** When its first waiter is due, on a clock that ticks 1 / weight for each admission. */
  dueAt: number;
}

/** Shares the event loop among tenants by weight, as the lanes share the engine. */
export class FairQueue {
  readonly #weightOf: (tenant: string) => number;
  readonly #lines = new Map<string, Line>();
  #clock = 0;
  #admittedThisTurn = 0;

  constructor(weightOf: (tenant: string) => number) {
    this.#weightOf = weightOf;
  }

  /** Resolves when the tenant's request may run: at once, unless this turn is full. */
  admit(tenant: string): Promise<void> {
    return new Promise((resolve) => {
      const line = this.#lines.get(tenant) ?? { waiters: [], dueAt: this.#nextDue(tenant) };
      this.#lines.set(tenant, line);
      line.waiters.push(resolve);
      this.#fillTurn();
    });
  }

  #nextDue(tenant: string): number {
    return this.#clock + 1 / this.#weightOf(tenant);
  }

  #fillTurn(): void {
    while (this.#admittedThisTurn < ADMISSIONS_PER_TURN && this.#lines.size > 0) {
      this.#admitEarliest();
      if (++this.#admittedThisTurn > 1) continue;
      setImmediate(() => {
        this.#admittedThisTurn = 0;
        this.#fillTurn();
      });
    }
  }

  #admitEarliest(): void {
    const [tenant, line] = [...this.#lines].reduce((a, b) => (b[1].dueAt < a[1].dueAt ? b : a));
    line.waiters.shift()?.();
    if (line.waiters.length === 0) this.#lines.delete(tenant);
    // Starting over when idle keeps the clock small enough for its finest ticks to count.
    this.#clock = this.#lines.size === 0 ? 0 : line.dueAt;
    line.dueAt = this.#nextDue(tenant);
  }
}

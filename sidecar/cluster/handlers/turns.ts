interface Turn {
  writes: boolean;
  /** When it may start, and when the next write may. */
  started: Promise<unknown> | undefined;
  ordered: Promise<unknown>;
  /** When it and all before it have ended. */
  ended: Promise<unknown>;
}

/**
 * Keeps the order of a pipeline's commands on one hash tag. Reads overlap each other, and a write
 * starts once the one before it has its place in the log.
 */
export class Turns {
  readonly #last = new Map<string, Turn>();

  take<Value>(
    line: string,
    writes: boolean,
    work: (onOrdered: () => void) => Promise<Value>,
  ): Promise<Value> {
    const before = this.#last.get(line);
    let started: Turn['started'] = before?.ended;
    if (before?.writes === writes) started = writes ? before.ordered : before.started;

    let onOrdered = (): void => undefined;
    const ordered = new Promise<void>((resolve) => (onOrdered = resolve));
    const done = started === undefined ? work(onOrdered) : started.then(() => work(onOrdered));
    const ended = Promise.all([before?.ended, done.then(onOrdered, onOrdered)]).then(() => {
      if (this.#last.get(line) === turn) this.#last.delete(line);
    });
    const turn: Turn = { writes, started, ordered, ended };
    this.#last.set(line, turn);
    return done;
  }
}

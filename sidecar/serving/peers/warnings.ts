import type { Logger } from 'pino';

const MAX_WARNINGS = 256;
const PERIOD_MS = 3_600_000;

/** Logs each fault once an hour, so that no node or unknown caller can fill the log. */
export class Warnings {
  readonly #log: Logger;
  readonly #logged = new Set<string>();
  #sinceMs = performance.now();

  constructor(log: Logger) {
    this.#log = log;
  }

  warnOnce(message: string, peer: string, reason: string): void {
    if (performance.now() - this.#sinceMs > PERIOD_MS) {
      this.#logged.clear();
      this.#sinceMs = performance.now();
    }
    const fault = `${peer} ${reason}`;
    if (this.#logged.has(fault) || this.#logged.size >= MAX_WARNINGS) return;
    this.#logged.add(fault);
    this.#log.warn({ peer, reason }, message);
  }
}

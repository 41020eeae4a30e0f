import { readFileSync } from 'node:fs';
import type { Socket } from 'node:net';

const MAX_CONNECTIONS = 4096;
const GRACE_MS = 5000;
const LOAN_RENEWAL_MS = 5;

export function openFileLimit(): number {
  const [, files] = /^Max open files +(\d+)/m.exec(readFileSync('/proc/self/limits', 'utf8')) ?? [];
  return Number(files ?? Infinity);
}

export interface AnonymousLimits {
  /** The part of the open-file limit that they may take. */
  share?: number;
  /** Asks for room beyond that, in place of the last loan, and returns how much it got. */
  borrow?: (wanted: number) => number;
  /** Called just before a connection is closed for want of room. */
  onEviction?: (socket: Socket) => void;
}

/**
 * The connections that no tenant's count covers. Past a limit the oldest has to go, which leaves
 * descriptors for those who do have a credential. A burst gets some seconds beyond the limit, on
 * borrowed room.
 */
export class AnonymousConnections {
  readonly #limit: number;
  readonly #rules: AnonymousLimits;
  /** With the time at which each came, on the monotonic clock. */
  readonly #openedAtMs = new Map<Socket, number>();
  #loan = 0;
  #isRenewalDue = false;

  constructor(rules: AnonymousLimits = {}) {
    this.#rules = rules;
    this.#limit = Math.min(MAX_CONNECTIONS, Math.floor(openFileLimit() * (rules.share ?? 1 / 16)));
  }

  add(socket: Socket): void {
    this.#openedAtMs.set(socket, performance.now());
    socket.once('close', () => this.#openedAtMs.delete(socket));
    this.#trim();
  }

  remove(socket: Socket): void {
    this.#openedAtMs.delete(socket);
  }

  dismissOlderThan(ageMs: number): void {
    for (const [oldest, cameAtMs] of this.#openedAtMs) {
      if (performance.now() - cameAtMs <= ageMs) return;
      this.#dismiss(oldest);
    }
  }

  #trim(): void {
    const excess = Math.max(0, this.#openedAtMs.size - this.#limit);
    if (excess === 0 && this.#loan === 0) return;
    this.#loan = this.#rules.borrow?.(excess) ?? 0;
    for (const [oldest, cameAtMs] of this.#openedAtMs) {
      const isYoung = performance.now() - cameAtMs < GRACE_MS;
      if (this.#openedAtMs.size <= this.#limit + (isYoung ? this.#loan : 0)) break;
      this.#rules.onEviction?.(oldest);
      this.#dismiss(oldest);
    }
    if (this.#loan === 0 || this.#isRenewalDue) return;
    this.#isRenewalDue = true;
    setTimeout(() => {
      this.#isRenewalDue = false;
      this.#trim();
    }, LOAN_RENEWAL_MS).unref();
  }

  #dismiss(socket: Socket): void {
    this.#openedAtMs.delete(socket);
    socket.destroy();
  }
}

import type {
  Amount,
  CommandResult,
  Found,
  ReplicaStore,
  Verdict,
} from '../../engine/replica-types.js';
import { fromNative, type Source } from '../protocol/pieces.js';
import { hasCode, tryAgain } from '../protocol/refusals.js';
import { WaitingByName } from '../protocol/waiting.js';

/** Longer than any writer waits for one. */
const OUTCOME_LIFETIME_MS = 20_000;
const MAX_OUTCOME_BYTES = 32 * 1024 ** 2;
const OUTCOME_OVERHEAD_BYTES = 512;
/** A large reply is kept for this long after its reader last took some of it. */
const LEASE_MS = 60_000;

/** Part of a reply that stays on the replica's node, to be read from there. */
export interface Lease {
  lease: number;
  sizeBytes: number;
}

interface Loan {
  source: Source;
  usedAtMs: number;
  onDamage: ((error: Error) => void) | undefined;
}

/** What commands came to on a replica. */
export interface Result {
  /** A change has lapsed if it, or a value that it names, took too long to reach the log. */
  verdict: Verdict | 'lapsed';
  found: Found[];
  reply: (Uint8Array | Lease)[];
  /** Of the keys that a change wrote. */
  version: bigint;
  /** What the tenant has in the partition once the log is applied up to the offset. */
  usage: Amount & { offset: number };
}

/** Keeps the results of recent changes, and large replies, until their writers and readers ask. */
export class Results {
  readonly #store: ReplicaStore;
  readonly #outcomes = new Map<string, { result: Result; sizeBytes: number; keptAtMs: number }>();
  readonly #waiting = new WaitingByName();
  readonly #leases = new Map<number, Loan>();
  #outcomeBytes = 0;
  /** At random, so that a reader cannot get another's bytes from a node that has restarted. */
  #lastLease = Math.floor(Math.random() * 2 ** 52);

  constructor(store: ReplicaStore) {
    this.#store = store;
  }

  /** A large value's checksums are tested only as it is read, so its damage shows late. */
  lend(reply: CommandResult['reply'], onDamage?: Loan['onDamage']): Result['reply'] {
    return reply.map((each) => {
      const source = fromNative(this.#store, each);
      if (source instanceof Uint8Array) return source;
      this.#lastLease += 1;
      this.#leases.set(this.#lastLease, { source, usedAtMs: performance.now(), onDamage });
      return { lease: this.#lastLease, sizeBytes: source.sizeBytes };
    });
  }

  async readLease(lease: number, offset: number, sizeBytes: number): Promise<Uint8Array> {
    const leased = this.#leases.get(lease);
    if (leased === undefined) throw tryAgain('the value was not read for too long');
    leased.usedAtMs = performance.now();
    const bytes = Buffer.allocUnsafe(sizeBytes);
    try {
      await leased.source.readInto(bytes, offset);
    } catch (error) {
      if (hasCode(error, 'IOERR')) leased.onDamage?.(error as Error);
      throw error;
    }
    return bytes;
  }

  release(lease: number): void {
    this.#leases.get(lease)?.source.close();
    this.#leases.delete(lease);
  }

  releaseAll({ reply }: Pick<Result, 'reply'>): void {
    for (const piece of reply) {
      if (!(piece instanceof Uint8Array)) this.release(piece.lease);
    }
  }

  keepOutcome(writer: string, sequence: number, result: Result): void {
    const name = `${writer}/${sequence}`;
    let sizeBytes = OUTCOME_OVERHEAD_BYTES;
    for (const piece of result.reply) sizeBytes += piece instanceof Uint8Array ? piece.length : 0;
    this.#outcomeBytes += sizeBytes - (this.#outcomes.get(name)?.sizeBytes ?? 0);
    this.#outcomes.set(name, { result, sizeBytes, keptAtMs: performance.now() });
    this.#waiting.notify(name);
    if (this.#outcomeBytes > MAX_OUTCOME_BYTES) this.forgetOld();
  }

  /** Undefined if it has not come within the time, or has been forgotten. */
  async outcome(writer: string, sequence: number, waitMs: number): Promise<Result | undefined> {
    const name = `${writer}/${sequence}`;
    if (!this.#outcomes.has(name)) await this.#waiting.watch(name, waitMs).ended;
    return this.#outcomes.get(name)?.result;
  }

  forgetOld(nowMs = performance.now()): void {
    for (const [name, { sizeBytes, keptAtMs }] of this.#outcomes) {
      const isCrowded = this.#outcomeBytes > MAX_OUTCOME_BYTES / 2 && this.#outcomes.size > 1;
      if (!isCrowded && nowMs - keptAtMs < OUTCOME_LIFETIME_MS) break;
      this.#outcomes.delete(name);
      this.#outcomeBytes -= sizeBytes;
    }
    for (const [lease, { usedAtMs }] of this.#leases) {
      if (nowMs - usedAtMs >= LEASE_MS) this.release(lease);
    }
  }
}

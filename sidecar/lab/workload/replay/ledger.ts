import { Column } from '../trace/column.js';
import { Content } from './content.js';

/** Covers a server that reads a coarse clock, or reads it once for many requests. */
const CLOCK_SLACK_MS = 50;

const ABSENT = 0;
const PRESENT = 1;
const UNKNOWN = 2;

/** By the wall clock: the server acted on a request at some moment between these. */
export interface Interval {
  sentMs: number;
  answeredMs: number;
}

/** What a read returned. */
export interface Found {
  sizeBytes: number;
  isExpectedContent: boolean;
}

/** What each key should hold. Requests for one key must not overlap. */
export class Ledger {
  readonly #states = new Column(Uint8Array);
  readonly #writeNumbers = new Column(Uint32Array);
  readonly #sizes = new Column(Uint32Array);
  /** Both are 0 for a key with no expiry. */
  readonly #earliestExpiryMs = new Column(Float64Array);
  readonly #latestExpiryMs = new Column(Float64Array);

  /** The content of the key's latest write. */
  content(keyId: number): Content {
    return new Content(keyId, this.#writeNumbers.get(keyId), this.#sizes.get(keyId));
  }

  /** False after a change that failed, since it may or may not have been applied. */
  isKnown(keyId: number): boolean {
    return this.#states.get(keyId) !== UNKNOWN;
  }

  beginWrite(keyId: number, sizeBytes: number): Content {
    this.#states.set(keyId, UNKNOWN);
    this.#writeNumbers.set(keyId, this.#writeNumbers.get(keyId) + 1);
    this.#sizes.set(keyId, sizeBytes);
    return this.content(keyId);
  }

  confirmWrite(keyId: number, ttlMs: number, { sentMs, answeredMs }: Interval): void {
    this.#states.set(keyId, PRESENT);
    this.#earliestExpiryMs.set(keyId, ttlMs === 0 ? 0 : sentMs + ttlMs - CLOCK_SLACK_MS);
    this.#latestExpiryMs.set(keyId, ttlMs === 0 ? 0 : answeredMs + ttlMs + CLOCK_SLACK_MS);
  }

  beginDelete(keyId: number): void {
    this.#states.set(keyId, UNKNOWN);
  }

  confirmDelete(keyId: number): void {
    this.#states.set(keyId, ABSENT);
  }

  /** Says what is wrong with a read of a known key; undefined when nothing is. */
  judgeRead(keyId: number, found: Found | undefined, read: Interval): string | undefined {
    if (this.#states.get(keyId) === ABSENT) {
      return found === undefined ? undefined : 'has a value after it was deleted or had expired';
    }
    const expires = this.#latestExpiryMs.get(keyId) !== 0;
    if (found === undefined) {
      if (!expires || read.answeredMs < this.#earliestExpiryMs.get(keyId)) return 'is missing';
      // Once seen to have expired, it must not come back.
      this.#states.set(keyId, ABSENT);
      return undefined;
    }
    if (expires && read.sentMs > this.#latestExpiryMs.get(keyId)) {
      return 'has a value after it should have expired';
    }
    const writtenBytes = this.#sizes.get(keyId);
    if (found.sizeBytes !== writtenBytes) {
      return `has ${found.sizeBytes} bytes, but ${writtenBytes} were written`;
    }
    return found.isExpectedContent ? undefined : 'has other bytes than were last written';
  }
}

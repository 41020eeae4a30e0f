// A plain SET succeeds whatever the key holds, so Kafka's acknowledgement alone can answer it.
import { MAX_INTERACTIVE_BYTES, MAX_KEY_BYTES } from '../../engine/types.js';
import type { Request } from '../protocol/operations.js';
import { asBuffer } from '../protocol/pieces.js';

/** With a lifetime that no replica can refuse. */
const PLAIN_SET = /^set( (ex|px) [1-9]\d{0,8})?$/i;
const LONGEST_OPTION_BYTES = 9;
export const MAX_UNCONFIRMED = 32;

function isShort(argument: unknown, mostBytes: number): argument is Uint8Array {
  return argument instanceof Uint8Array && argument.length <= mostBytes;
}

/** One who reads locally waits for the replica, and so usually reads what it wrote. */
export function isPlainSet({ commands, guards, readsLocally }: Request): boolean {
  const [[name, key, value, ...options] = [], second] = commands;
  if (readsLocally || guards.length > 0 || second !== undefined) return false;
  if (!isShort(key, MAX_KEY_BYTES) || !isShort(value, MAX_INTERACTIVE_BYTES)) return false;
  const words = [name, ...options];
  return (
    (options.length === 0 || options.length === 2) &&
    words.every((word) => isShort(word, LONGEST_OPTION_BYTES)) &&
    PLAIN_SET.test(words.map((word) => asBuffer(word).toString('latin1')).join(' '))
  );
}

/** Keeps a writer from running far ahead of a partition's replicas. */
export class WriteCredits {
  readonly #unconfirmed = new Map<number, number>();

  /** False if this write has to wait for a replica. */
  take(partition: number): boolean {
    const count = this.#unconfirmed.get(partition) ?? 0;
    this.#unconfirmed.set(partition, count + 1);
    return count < MAX_UNCONFIRMED;
  }

  /** A replica has applied a write of this node, and so all before it. */
  renew(partition: number): void {
    this.#unconfirmed.delete(partition);
  }
}

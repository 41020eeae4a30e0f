import type { Caller } from '../target.js';
import type { Content } from './content.js';
import type { Found } from './ledger.js';

/** The server answered with an error. Any other failure of a transport ends the replay. */
export class Refusal extends Error {}

/** One of the two sockets. */
export interface Transport {
  /** Resolves with the time to live as it was sent, which may be rounded up; 0 is no expiry. */
  put(caller: Caller, key: string, content: Content, ttlMs: number): Promise<number>;
  /** Resolves with undefined when the key has no value. */
  get(caller: Caller, key: string, expected: Content): Promise<Found | undefined>;
}

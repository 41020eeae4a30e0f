import type { Pool } from 'undici';
import { trackOf, type Context } from '../context.js';

const MAX_CONNECTIONS = 32;
const KEEP_ALIVE_MS = 60_000;

export type Method = 'GET' | 'PUT';
export interface Undici {
  Pool: typeof Pool;
}

/** undici takes far longer to load than all of this package, so only a stream pays for it. */
export function loadUndici(): Promise<Undici> {
  return import('undici');
}

/** The HTTP connections of one identity. */
export class Dispatchers {
  readonly #socketDir: string;
  /** Apart for each direction, or downloads could hold every connection that their copies need. */
  readonly #pools = new Map<string, Pool>();

  constructor(socketDir: string) {
    this.#socketDir = socketDir;
  }

  for(context: Context, method: Method, undici: Undici): Pool {
    const purpose = `${method} ${trackOf(context)}`;
    let pool = this.#pools.get(purpose);
    if (pool === undefined) {
      pool = new undici.Pool('http://localhost', {
        socketPath: `${this.#socketDir}/http.sock`,
        connections: MAX_CONNECTIONS,
        keepAliveTimeout: KEEP_ALIVE_MS,
        // A transfer keeps its own time.
        headersTimeout: 0,
        bodyTimeout: 0,
      });
      this.#pools.set(purpose, pool);
    }
    return pool;
  }

  /** Transfers that are under way finish first. */
  close(): void {
    for (const pool of this.#pools.values()) pool.close(() => undefined);
  }
}

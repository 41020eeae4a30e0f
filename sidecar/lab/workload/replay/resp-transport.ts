import type { Redis } from 'ioredis';
import { connect, disconnect, messageOf, type Caller, type Target } from '../target.js';
import type { Content } from './content.js';
import type { Found } from './ledger.js';
import { Refusal, type Transport } from './transport.js';

/** Larger values get a connection of their own, so that small ones do not queue behind them. */
const LARGE_BYTES = 64 * 1024;
const MAX_CONNECTIONS = 256;

interface Connection {
  ready: Promise<Redis>;
  requests: number;
}

function closeWhenReady({ ready }: Connection): Promise<void> {
  return ready.then(disconnect, () => undefined);
}

/** Pipelines requests on one connection for each kind of caller. */
export class RespTransport implements Transport {
  readonly #connections = new Map<string, Connection>();

  constructor(readonly target: Target) {}

  async put(caller: Caller, key: string, content: Content, ttlMs: number): Promise<number> {
    const value = content.toBuffer();
    await this.#send(caller, value.length, (redis) =>
      ttlMs === 0 ? redis.set(key, value) : redis.set(key, value, 'PX', ttlMs),
    );
    return ttlMs;
  }

  async get(caller: Caller, key: string, expected: Content): Promise<Found | undefined> {
    const value = await this.#send(caller, expected.sizeBytes, (redis) => redis.getBuffer(key));
    if (value === null) return undefined;
    return { sizeBytes: value.length, isExpectedContent: expected.holds(value, 0) };
  }

  async delete(caller: Caller, key: string): Promise<void> {
    await this.#send(caller, 0, (redis) => redis.del(key));
  }

  async close(): Promise<void> {
    await Promise.all([...this.#connections.values()].map(closeWhenReady));
  }

  async #send<Reply>(
    caller: Caller,
    bytes: number,
    request: (redis: Redis) => Promise<Reply>,
  ): Promise<Reply> {
    const connection = this.#connectionFor(caller, bytes > LARGE_BYTES);
    connection.requests++;
    const redis = await connection.ready;
    try {
      return await request(redis);
    } catch (error) {
      if (error instanceof Error && error.name === 'ReplyError') throw new Refusal(error.message);
      throw new Error(`lost ${this.target.respSocket}: ${messageOf(error)}`, { cause: error });
    } finally {
      connection.requests--;
    }
  }

  #connectionFor(caller: Caller, isLarge: boolean): Connection {
    // A function is named in AUTH, so without a credential all functions look alike.
    const user = this.target.credential === undefined ? '' : (caller.functionName ?? '');
    const name = `${String(isLarge)}:${caller.requestClass ?? ''}:${user}`;
    let connection = this.#connections.get(name);
    if (connection === undefined) {
      if (this.#connections.size >= MAX_CONNECTIONS) this.#closeOneIdle();
      connection = { ready: connect(this.target, caller), requests: 0 };
      this.#connections.set(name, connection);
    }
    return connection;
  }

  #closeOneIdle(): void {
    for (const [name, connection] of this.#connections) {
      if (connection.requests > 0) continue;
      this.#connections.delete(name);
      void closeWhenReady(connection);
      return;
    }
  }
}

// Connections outlive handles and activations. They are kept here, apart for each identity.
import type { Context } from './context.js';
import type { Identity } from './identity.js';
import type { Route } from './resp/call.js';
import { Connection } from './resp/connection.js';
import { purposeOf } from './resp/session.js';
import { Dispatchers } from './streams/dispatchers.js';

const MAX_IDLE_POOLS = 16;
const MAX_BLOCKED_CONNECTIONS = 32;
// An idle spare counts against the tenant's maxConnections, which other calls may need.
const MAX_SPARE_CONNECTIONS = 1;

class Pool {
  readonly dispatchers: Dispatchers;
  /** By purpose, so that batch work and what waits for Kafka never queue ahead of other calls. */
  readonly #pipelined = new Map<number, Connection>();
  #spares: Connection[] = [];
  #blockedCount = 0;

  constructor(socketDir: string) {
    this.dispatchers = new Dispatchers(socketDir);
  }

  get isIdle(): boolean {
    return this.#blockedCount === 0 && [...this.#pipelined.values()].every((each) => each.isIdle);
  }

  get canBlock(): boolean {
    return this.#blockedCount < MAX_BLOCKED_CONNECTIONS;
  }

  pipelined(context: Context): Connection {
    const known = this.#pipelined.get(purposeOf(context));
    if (known?.isUsable) return known;
    const connection = new Connection(context);
    this.#pipelined.set(connection.purpose, connection);
    return connection;
  }

  /** Lends a connection that nothing else uses, for a command that blocks it. */
  async block<Result>(context: Context, work: (route: Route) => Promise<Result>): Promise<Result> {
    let connection = this.#spares.find(({ purpose }) => purpose === purposeOf(context));
    this.#spares = this.#spares.filter((spare) => spare !== connection);
    this.#blockedCount += 1;
    try {
      return await work(() =>
        connection?.isUsable ? connection : (connection = new Connection(context)),
      );
    } finally {
      this.#blockedCount -= 1;
      if (connection?.isUsable) this.#spares.push(connection);
      if (this.#spares.length > MAX_SPARE_CONNECTIONS) this.#spares.shift()?.close();
    }
  }

  close(): void {
    for (const connection of [...this.#pipelined.values(), ...this.#spares]) connection.close();
    this.dispatchers.close();
  }
}

const pools = new Map<string, Pool>();

function closeOldestIdlePools(): void {
  for (const [key, pool] of pools) {
    if (pools.size < MAX_IDLE_POOLS) return;
    if (!pool.isIdle) continue;
    pools.delete(key);
    pool.close();
  }
}

/** Use the pool at once, and look it up again after an await: an idle one may be closed. */
export function poolOf({ poolKey, socketDir }: Identity): Pool {
  let pool = pools.get(poolKey);
  if (pool === undefined) {
    closeOldestIdlePools();
    pool = new Pool(socketDir);
    pools.set(poolKey, pool);
  }
  return pool;
}

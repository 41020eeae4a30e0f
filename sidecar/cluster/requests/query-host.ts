import type { CommandWork, ReplicaStore, ScanPage } from '../../engine/replica-types.js';
import { DEFAULT_TENANT } from '../../engine/types.js';
import { endWith, type Span } from '../../system/tracing/span.js';
import { tracer } from '../../system/tracing/tracer.js';
import type { Link } from './link.js';
import { nameOfKey } from '../records/records.js';
import { NOTHING } from '../quota/amounts.js';
import { hasCode, messageOf, tryAgain } from '../protocol/refusals.js';
import type { ReplicaSet } from '../replica/replica-set.js';
import type { Replica } from '../replica/replica.js';
import type { Result, Results } from '../replica/results.js';
import type { Answers, Ask, Query, QueryOf } from '../queries/queries.js';
import { ReadMeter } from '../queries/read-meter.js';

const CATCH_UP_MS = 3000;
/** A page of a listing ends after this many steps of a few hundred keys, full or not. */
const MAX_SCAN_STEPS = 32;

export interface HostParts {
  store: ReplicaStore;
  results: Results;
  replicas: () => ReplicaSet | undefined;
  link: () => Link | undefined;
}

/** Answers queries from this node's replicas. */
export class Host {
  readonly meter = new ReadMeter();
  readonly #parts: HostParts;

  constructor(parts: HostParts) {
    this.#parts = parts;
  }

  readonly answer = ((query: Query) => this.#answer(query)) as Ask;

  /** About once a second. A node that had no read to time makes one. */
  async measure(): Promise<void> {
    const { store, replicas } = this.#parts;
    for (const { partition, contents } of replicas()?.all() ?? []) {
      this.meter.count(partition, store.takeLocalReads(contents.buckets));
    }
    if (!this.meter.hasTimedAny) {
      await this.#run({
        ...lookUp(store, DEFAULT_TENANT, Buffer.alloc(0)),
        lane: 'interactive',
        clockMs: 0,
      });
    }
    this.meter.endStep();
  }

  async #answer(query: Query): Promise<Answers[Query['kind']]> {
    const { results } = this.#parts;
    switch (query.kind) {
      case 'read':
      case 'scan': {
        const span = tracer.follow(query.traceparent, `${query.kind} on replica`, 'server', {
          'nearstore.tenant': query.tenant,
          'nearstore.partition': query.partition,
        });
        return endWith<Result | ScanPage>(
          span,
          query.kind === 'read' ? this.#read(query, span) : this.#scan(query),
        );
      }
      case 'outcome':
        return this.#outcome(query);
      case 'watch':
        return this.#watch(query);
      case 'part':
        return results.readLease(query.lease, query.offset, query.sizeBytes);
      case 'tenants':
        return this.#onReplica(query, ({ contents }) =>
          Promise.resolve(contents.holdings().map(({ tenant }) => tenant)),
        );
      case 'release':
        results.release(query.lease);
        return null;
    }
  }

  #serving(partition: number): Replica {
    const replica = this.#parts.replicas()?.serving(partition);
    if (replica === undefined) throw tryAgain('the replica has moved');
    return replica;
  }

  /** Gives `work` the time by which keys have expired. */
  async #onReplica<Value>(
    { partition, isStrong }: { partition: number; isStrong: boolean },
    work: (replica: Replica, clockMs: number) => Promise<Value>,
    discard?: (value: Value) => void,
  ): Promise<Value> {
    const replica = this.#serving(partition);
    const { era } = replica;
    const nowMs = isStrong ? await this.#catchUp(replica) : Date.now();
    try {
      const value = await work(
        replica,
        Math.max(nowMs, replica.contents.progress.position.clockMs),
      );
      if (replica.era === era) return value;
      discard?.(value);
      throw tryAgain('the replica has moved');
    } catch (error) {
      if (hasCode(error, 'IOERR')) replica.reportDamage(error as Error);
      throw error;
    }
  }

  /** Resolves with the log's time. */
  async #catchUp(replica: Replica): Promise<number> {
    const link = this.#parts.link();
    if (link === undefined) throw tryAgain('Kafka is out of reach');
    link.heartbeats.check();
    const { offset, timeMs } = await link.barriers
      .pass(replica.partition)
      .catch((error: unknown) => {
        throw tryAgain(`Kafka is out of reach: ${messageOf(error)}`);
      });
    if (await replica.reach(offset, CATCH_UP_MS)) return timeMs;
    throw tryAgain('the replica is behind its log');
  }

  #read(query: QueryOf<'read'>, span: Span | undefined): Promise<Result> {
    const { results } = this.#parts;
    const { tenant, lane, bucket, protocol, guards, commands } = query;
    const read = async (replica: Replica, clockMs: number): Promise<Result> => {
      const { contents, era } = replica;
      const { offset } = contents.progress.position;
      const { verdict, found, reply } = await this.#run({
        tenant,
        lane,
        bucket,
        protocol,
        guards,
        commands,
        clockMs,
        span,
      });
      this.meter.count(query.partition, 1);
      const { bytes, keys } =
        (commands.length === 0 ? contents.holdings(tenant)[0] : undefined) ?? NOTHING;
      return {
        verdict,
        found,
        reply: results.lend(reply, (error) => {
          if (replica.era === era) replica.reportDamage(error);
        }),
        version: 0n,
        usage: { offset, bytes, keys },
      };
    };
    return this.#onReplica(query, read, (result) => {
      results.releaseAll(result);
    });
  }

  async #run(work: Omit<CommandWork, 'version'>) {
    const startedAtMs = performance.now();
    const result = await this.#parts.store.runOnReplica({ ...work, version: 0n });
    this.meter.time(performance.now() - startedAtMs);
    return result;
  }

  #scan(query: QueryOf<'scan'>): Promise<ScanPage> {
    const { tenant, lane, pattern, limit } = query;
    return this.#onReplica(query, async ({ contents: { store, buckets } }, clockMs) => {
      const page: ScanPage = { keys: [], cursor: query.cursor };
      for (let steps = 0; steps < MAX_SCAN_STEPS && page.keys.length < limit; steps += 1) {
        const room = { cursor: page.cursor, limit: limit - page.keys.length };
        const step = await store.scanReplica({ tenant, lane, buckets, clockMs, pattern, ...room });
        page.keys.push(...step.keys);
        page.cursor = step.cursor;
        if (page.cursor === 0) break;
      }
      return page;
    });
  }

  async #outcome({ partition, writer, sequence, waitMs }: QueryOf<'outcome'>): Promise<Result> {
    const isPast = this.#serving(partition).contents.progress.hasSeen(writer, sequence);
    // One that has just been applied is kept a moment after it is marked as seen.
    const result = await this.#parts.results.outcome(writer, sequence, isPast ? 50 : waitMs);
    if (result === undefined) throw tryAgain('the replica does not have the result');
    return result;
  }

  async #watch({ partition, tenant, key, waitMs }: QueryOf<'watch'>): Promise<boolean> {
    const { store } = this.#parts;
    const replica = this.#serving(partition);
    // The watch comes first, so that no write falls between the look and the wait.
    const watch = replica.keyWaiters.watch(nameOfKey(tenant, key), waitMs);
    const exists = async (): Promise<boolean> => {
      const { clockMs } = replica.contents.progress.position;
      const work = {
        ...lookUp(store, tenant, key),
        lane: 'interactive',
        clockMs,
        version: 0n,
      } as const;
      return (await store.runOnReplica(work)).found[0]?.version !== 0n;
    };
    try {
      return (await exists()) || (await watch.ended.then(exists));
    } finally {
      watch.cancel();
    }
  }
}

function lookUp(store: ReplicaStore, tenant: string, key: Uint8Array) {
  return {
    tenant,
    bucket: store.bucketOf(key),
    protocol: 2 as const,
    guards: [{ key }],
    commands: [],
  };
}

import { rmSync } from 'node:fs';
import path from 'node:path';
import { checkPoolSizes } from './lanes/pool-sizes.js';
import { applyScalingAction } from './lanes/scaling-actions.js';
import type { NativeEngine, NativeValue } from './addon.js';
import { isStream, toBytes, toCursor, toLifetimeMs, toRequest } from './arguments.js';
import { openCore, type Core } from './core.js';
import { settleLogin } from './login.js';
import { StoredValue } from './stored-value.js';
import type {
  Authenticate,
  Bytes,
  Conditions,
  EngineOptions,
  EngineStats,
  KeyPage,
  Lane,
  LaneState,
  ListOptions,
  OpenOptions,
  PoolSizes,
  PutOptions,
  PutResult,
  RequestOptions,
  StorageInfo,
  TenantTable,
} from './types.js';
import { Upload } from './upload.js';
import { waitForValue } from './wait.js';

const DEFAULT_PAGE_KEYS = 1000;

/**
 * The store and its two lanes. Requests run on the lanes' threads, and one that the store
 * refuses rejects with `StoreError`.
 * @example
 * const engine = await Engine.start({ dataDir: 'data', pools: { interactive: 2, batch: 1 } });
 * await engine.put('greeting', 'hello', { class: 'interactive' });
 * console.log(await engine.get('greeting'), engine.stats().lanes.interactive.latency.p99Us);
 * await engine.stop();
 */
export class Engine {
  readonly storage: StorageInfo;
  readonly #native: NativeEngine;
  readonly #drain: Core['drain'];
  #pools: PoolSizes;
  #socketFile: string | undefined;
  #stopped: Promise<void> | undefined;

  /** @internal */
  protected constructor({ native, firstPools, drain }: Core) {
    this.storage = native.storage();
    this.#native = native;
    this.#drain = drain;
    this.#pools = firstPools;
  }

  /** Locks, maps and recovers the pool. Resolves with an engine that is ready for requests. */
  static async start(options: EngineOptions): Promise<Engine> {
    const core = openCore(options);
    const engine = new Engine(core);
    try {
      await core.recovered;
    } catch (error) {
      await engine.stop();
      throw error;
    }
    return engine;
  }

  /**
   * Serves the Redis protocol on a Unix socket, which must not exist yet. Without `authenticate`,
   * every client is the default tenant.
   */
  listen(socketPath: string, authenticate?: Authenticate): void {
    const native = this.#native;
    native.listen(
      socketPath,
      authenticate && ((login) => void settleLogin(native, login, authenticate)),
    );
    this.#socketFile = path.resolve(socketPath);
  }

  /** Takes effect at once. A tenant that is over a new limit keeps what it has. */
  configureTenants({ tenants, defaultTenant }: TenantTable): void {
    this.#native.configureTenants(Object.entries(tenants), defaultTenant);
  }

  /** Answers the requests that have arrived, makes every write durable, and unlocks the pool. */
  stop(): Promise<void> {
    this.#stopped ??= this.#drainAndClose();
    return this.#stopped;
  }

  async #drainAndClose(): Promise<void> {
    await this.#drain();
    if (this.#socketFile !== undefined) rmSync(this.#socketFile, { force: true });
    this.#native.close();
  }

  /** The whole value, in memory. `open` reads a large one in parts. */
  async get(key: Bytes, options: OpenOptions = {}): Promise<Buffer | undefined> {
    const value = await this.open(key, options);
    if (value === undefined || value.bytes !== undefined) return value?.bytes;
    try {
      const bytes = Buffer.allocUnsafe(value.sizeBytes);
      await value.readInto(bytes, 0);
      return bytes;
    } finally {
      value.close();
    }
  }

  async open(key: Bytes, options: OpenOptions = {}): Promise<StoredValue | undefined> {
    const request = toRequest(key, options);
    const value: NativeValue | undefined = options.waitMs
      ? await waitForValue(this.#native, request, options.waitMs, options.signal)
      : await this.#native.open(request);
    return value && new StoredValue(this.#native, value, options.span);
  }

  /**
   * A stream is read with back-pressure, and each piece is copied before the next is asked for.
   * If the stream throws, nothing is stored.
   */
  async put(
    key: Bytes,
    value: Bytes | AsyncIterable<Bytes>,
    options: PutOptions = {},
  ): Promise<PutResult> {
    const whole = isStream(value) ? undefined : toBytes(value, 'a value');
    const expectedBytes = whole?.length ?? options.expectedBytes ?? 0;
    const upload = new Upload(this.#native, toRequest(key, options), expectedBytes);
    const { ifMatch, ifNoneMatch } = options;
    const ttlMs = toLifetimeMs(options.ttlMs);
    try {
      for await (const piece of isStream(value) ? value : [whole ?? value]) {
        await upload.write(toBytes(piece, 'a value'));
      }
      return await upload.commit({ ifMatch, ifNoneMatch, ttlMs });
    } finally {
      upload.close();
    }
  }

  /** Resolves with whether the key existed. */
  async delete(key: Bytes, options: RequestOptions & Conditions = {}): Promise<boolean> {
    const { ifMatch, ifNoneMatch } = options;
    return this.#native.remove(toRequest(key, options), { ifMatch, ifNoneMatch });
  }

  /** Adds to a 64-bit integer, which starts at zero and keeps its deadline. */
  async increment(key: Bytes, by: bigint, options: RequestOptions = {}): Promise<bigint> {
    return this.#native.increment(toRequest(key, options), by);
  }

  /** A key that exists throughout a listing is on exactly one of its pages. */
  async list(options: ListOptions = {}): Promise<KeyPage> {
    const request = toRequest(options.prefix ?? '', options);
    const limit = options.limit ?? DEFAULT_PAGE_KEYS;
    const { keys, cursor } = await this.#native.list(request, toCursor(options.cursor), limit);
    return { keys, cursor: cursor === 0n ? null : String(cursor) };
  }

  stats(): EngineStats {
    return { ...this.#native.stats(), tiers: this.#native.tierStats() };
  }

  state(): Record<Lane, LaneState> {
    const { lanes } = this.stats();
    const stateOf = (lane: Lane): LaneState => {
      const { threads, queueLength, meanSizeBytes, writeRatio } = lanes[lane];
      return { threads, queueLength, meanSizeBytes, writeRatio };
    };
    return { interactive: stateOf('interactive'), batch: stateOf('batch') };
  }

  /** The sizes in force. */
  get pools(): PoolSizes {
    return { ...this.#pools };
  }

  /** No request is dropped or reordered. Returns the sizes now in force. */
  resize(sizes: Partial<PoolSizes>): PoolSizes {
    this.#pools = checkPoolSizes({ ...this.#pools, ...sizes });
    this.#native.resize(this.#pools);
    return this.pools;
  }

  /** Takes one of the nine `SCALING_ACTIONS`. A pool at its bound stays there. */
  performAction(action: number): PoolSizes {
    return this.resize(applyScalingAction(this.#pools, action));
  }
}

import { rmSync } from 'node:fs';
import path from 'node:path';
import { applyScalingAction } from '../lanes/scaling-actions.js';
import type { Learner } from '../learning/learner.js';
import { DEFAULT_TIERING_POLICY } from '../tiering/policy-names.js';
import {
  loadAddon,
  type NativeEngine,
  type NativeTracing,
  type NativeValue,
  type PolicyKind,
  type SpanHarvest,
} from './addon.js';
import { isStream, toBytes, toCursor, toLifetimeMs, toRequest } from './arguments.js';
import type { BulkStore } from './bulk-types.js';
import { claimConnection, type ConnectionClaim } from './connection-claim.js';
import { toDeviceModel } from './emulation.js';
import { checkGcPolicy } from './gc.js';
import { settleLogin } from './login.js';
import { makeDirectory } from './make-directory.js';
import { countRefusal } from './refusal-count.js';
import type { ReplicaStore } from './replica-types.js';
import { checkPoolSizes, defaultPoolSizes } from './scaling.js';
import type { StepCounts } from './step-counts.js';
import { StoreError } from './store-error.js';
import { StoredValue } from './stored-value.js';
import { checkTiersHaveAPool, type TierStats } from './tiers.js';
import {
  type Authenticate,
  type Bytes,
  type Conditions,
  type EngineOptions,
  type EngineStats,
  type KeyPage,
  type Lane,
  type LaneState,
  type LatencyTotals,
  type ListOptions,
  type OpenOptions,
  type PoolSizes,
  type PutOptions,
  type PutResult,
  type RequestOptions,
  type StorageInfo,
  type TenantTable,
} from './types.js';
import { Upload } from './upload.js';
import { VERSION } from './version.js';
import { waitForValue } from './wait.js';

const DEFAULT_POOL_BYTES = 1024 ** 3;
const DEFAULT_PAGE_KEYS = 1000;
const DRAIN_TIMEOUT_MS = 4000;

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
  /** Resolves when recovery ends. Until then, requests are refused with `LOADING`. */
  readonly recovered: Promise<void>;
  readonly #native: NativeEngine;
  #pools: PoolSizes;
  #socketFile: string | undefined;
  #drained: Promise<void> | undefined;
  #stopped: Promise<void> | undefined;

  /** Locks and maps the pool, and starts to recover it. */
  constructor(options: EngineOptions) {
    this.#pools = checkPoolSizes({ ...defaultPoolSizes(), ...options.pools });
    const gcPolicy = checkGcPolicy(options.gcPolicy);
    const dataDir = path.resolve(options.dataDir);
    checkTiersHaveAPool(dataDir, options.tiers ?? []);
    makeDirectory(dataDir, 'data', 0o700);
    this.#native = new (loadAddon().Engine)({
      dataDir,
      poolSizeBytes: options.poolSizeBytes ?? DEFAULT_POOL_BYTES,
      media: options.media ?? 'auto',
      durability: options.durability ?? 'power',
      gcPolicy,
      pools: this.#pools,
      emulation: options.emulation && toDeviceModel(options.emulation),
      tiers: (options.tiers ?? []).map((tier) => ({
        ...tier,
        directory: path.resolve(tier.directory),
      })),
      tieringPolicy: options.tieringPolicy ?? DEFAULT_TIERING_POLICY,
      version: VERSION,
      makeError: (code, message) => new StoreError(code, message),
    });
    this.storage = this.#native.storage();
    this.recovered = this.#native.recover();
  }

  /** Resolves with an engine that is ready for requests. */
  static async start(options: EngineOptions): Promise<Engine> {
    const engine = new Engine(options);
    try {
      await engine.recovered;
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

  /**
   * @internal Counts a connection to another socket against the tenant's limit, or throws `OOM`.
   * @returns A function that gives it back.
   */
  claimConnection(tenant: string): ConnectionClaim {
    return claimConnection(this.#native, tenant);
  }

  /** @internal Renews the loan of unused connections to the guests of http.sock, and gives its size. */
  borrowConnections(wanted: number): number {
    return this.#native.borrowConnections(wanted);
  }

  /** Answers the requests that have arrived, makes every write durable, and unlocks the pool. */
  stop(): Promise<void> {
    this.#stopped ??= this.#drainAndClose();
    return this.#stopped;
  }

  /** @internal The first half of `stop`: resp.sock closes, and the store stays open. */
  drain(): Promise<void> {
    this.#drained ??= Promise.allSettled([this.recovered]).then(() =>
      this.#native.drain(DRAIN_TIMEOUT_MS),
    );
    return this.#drained;
  }

  async #drainAndClose(): Promise<void> {
    await this.drain();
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
    return { ...this.#native.stats(), tiers: this.tierStats() };
  }

  /** @internal Cheaper than `stats` on a node with many tenants. */
  tierStats(): TierStats[] {
    return this.#native.tierStats();
  }

  /** @internal */
  latencyTotals(tenant: string, lane: Lane): LatencyTotals {
    return this.#native.latencyTotals(tenant, lane);
  }

  /** @internal */
  countRefusal(tenant: string, error: unknown): void {
    countRefusal(this.#native, tenant, error);
  }

  /** @internal Returns what fetches the spans of resp.sock, until the engine stops. */
  startTracing(settings: NativeTracing): () => SpanHarvest {
    this.#native.startTracing(settings);
    return () => this.#native.takeSpans();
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

  /** @internal What a policy learns. Usable once `recovered` resolves. */
  learner(kind: PolicyKind): Learner {
    return {
      parameters: () => this.#native.policyParameters(kind),
      load: (parameters) => this.#native.loadPolicy(kind, parameters),
      takeExperience: () => this.#native.takePolicyExperience(kind),
    };
  }

  /** @internal The part of a cluster's shared scope that this node holds. */
  get replicas(): ReplicaStore {
    return this.#native;
  }

  /** @internal For export and import. */
  get bulk(): BulkStore {
    return this.#native;
  }

  /** @internal What the lanes have done since the last call. */
  takeStep(): StepCounts {
    return this.#native.takeStep();
  }

  /** @internal Multiplies these tenants' weights in each lane, and resets the others'. */
  boostTenants(boosts: ReadonlyMap<string, Record<Lane, number>>): void {
    this.#native.boostTenants([...boosts]);
  }

  /** Takes one of the nine `SCALING_ACTIONS`. A pool at its bound stays there. */
  performAction(action: number): PoolSizes {
    return this.resize(applyScalingAction(this.#pools, action));
  }
}

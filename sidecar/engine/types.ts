import type { Lane, PoolSizes } from './lanes/lanes.js';
import type { TieringPolicyName } from './tiering/policy-names.js';
import type { Span } from '../system/tracing/span.js';
import type { GcPolicyName } from './gc.js';
import type { TierOptions, TierStats } from './tiering/tiers.js';

export type { TierOptions, TierStats };
export { LANES, MAX_THREADS, type Lane, type PoolSizes } from './lanes/lanes.js';

export const SCOPES = ['node', 'shared'] as const;
export const MEDIA = ['auto', 'pmem', 'file', 'emulated-pmem'] as const;
export const DURABILITIES = ['power', 'process'] as const;

export const MAX_KEY_BYTES = 4 * 1024;
export const MAX_VALUE_BYTES = 2 * 1024 ** 3;
/** A larger transfer runs in the batch lane, whatever the caller says. */
export const MAX_INTERACTIVE_BYTES = 64 * 1024;
export const MIN_POOL_BYTES = 16 * 1024 ** 2;
/** The longest name of a tenant or a function, in UTF-8. */
export const MAX_NAME_BYTES = 1024;
export const DEFAULT_TENANT = 'default';

export type Scope = (typeof SCOPES)[number];
export type Media = (typeof MEDIA)[number];
export type Durability = (typeof DURABILITIES)[number];

/** A string stands for its UTF-8 bytes. */
export type Bytes = Uint8Array | string;

export interface EngineOptions {
  dataDir: string;
  /** 1 GiB unless given. A larger size grows an existing pool; a smaller one leaves it as it is. */
  poolSizeBytes?: number;
  media?: Media;
  durability?: Durability;
  /** When garbage is collected; see docs/internals/gc.md. */
  gcPolicy?: GcPolicyName;
  /** Threads in each lane, from 1 to 32. The default follows the number of cores. */
  pools?: Partial<PoolSizes>;
  /** Up to three slower directories, fastest first; see docs/operate/tiers.md. */
  tiers?: TierOptions[];
  tieringPolicy?: TieringPolicyName;
}

/** What an open engine runs on. */
export interface StorageInfo {
  poolFile: string;
  poolSizeBytes: number;
  media: Exclude<Media, 'auto'>;
  durability: Durability;
  /** True where the pool file lives in RAM, as on tmpfs. */
  isMemoryBacked: boolean;
}

export interface RequestOptions {
  /** `default` unless given. The engine trusts it, so it must come from a credential. */
  tenant?: string;
  /** The engine learns the class of a function that is named, and uses it if none is given. */
  function?: string;
  /** `node` unless given. */
  scope?: Scope;
  class?: Lane;
  /** @internal Only a cluster's shared scope makes a difference. */
  consistency?: 'strong' | 'local';
  /** @internal It is told where the request's time went. */
  span?: Span;
}

/** `any` matches every version of a key that exists. */
export type VersionSet = 'any' | bigint[];

export interface Conditions {
  ifMatch?: VersionSet;
  ifNoneMatch?: VersionSet;
}

export interface PutOptions extends RequestOptions, Conditions {
  ttlMs?: number;
  /** Of a stream, if it is known. One that cannot fit is then refused at its start. */
  expectedBytes?: number;
}

export interface PutResult {
  version: bigint;
  isNew: boolean;
}

export interface OpenOptions extends RequestOptions {
  /** How long to wait for the key to exist. */
  waitMs?: number;
  /** Ends the wait early, as if its time had run out. */
  signal?: AbortSignal;
}

export interface ListOptions extends RequestOptions {
  prefix?: Bytes;
  cursor?: string;
  /** 1,000 unless given. */
  limit?: number;
}

export interface KeyPage {
  /** In no particular order. */
  keys: Buffer[];
  /** Null on the last page. */
  cursor: string | null;
}

export interface LatencyPercentiles {
  p50Us: number;
  p90Us: number;
  p99Us: number;
  p999Us: number;
  maxUs: number;
}

/** Means, rates and percentiles cover the last one to two seconds; totals count from the start. */
export interface TrafficStats {
  meanSizeBytes: number;
  /** Writes as a fraction of requests. */
  writeRatio: number;
  requestsPerSecond: number;
  bytesPerSecond: number;
  latency: LatencyPercentiles;
  totalRequests: number;
  totalBytes: number;
}

export interface LaneStats extends TrafficStats {
  threads: number;
  /** Connections and jobs that are ready and wait for a thread. */
  queueLength: number;
}

/** What a controller sees of a lane. */
export type LaneState = Pick<LaneStats, 'threads' | 'queueLength' | 'meanSizeBytes' | 'writeRatio'>;

export interface Space {
  /** Live records, with their overhead. */
  usedBytes: number;
  /** What `usedBytes` can grow to. */
  capacityBytes: number;
  /** What is left of the pool, and of the tiers while values can move there. */
  freeBytes: number;
  /** The last part of the pool, for tenants that hold at most `smallHoldingBytes`. */
  reserveBytes: number;
  smallHoldingBytes: number;
}

export interface StoreStats extends Space {
  keys: number;
  segments: number;
  freeSegments: number;
  collectedSegments: number;
  /** Live data that garbage collection has copied. */
  relocatedBytes: number;
  gcPolicy: GcPolicyName;
  /** Slices of collection that the floor of free space, or a waiting writer, has forced. */
  forcedSlices: number;
  /** Records written to the pool since the start, except by garbage collection. */
  writtenBytes: number;
  /** All bytes written to the pool, for each of `writtenBytes`. */
  writeAmplification: number;
  expiredKeys: number;
  /** How often a read or a move has met damaged bytes since the start. */
  damagedReads: number;
  /** Flipped bits in headers and keys that have been put right since the start. */
  mendedBits: number;
  /** Why the medium refuses writes until a restart, or null. */
  failure: string | null;
}

/** A limit that is left out does not apply. */
export interface TenantLimits {
  /** Live records in both scopes, with their overhead. */
  quotaBytes?: number;
  maxKeys?: number;
  /** To both sockets together. */
  maxConnections?: number;
  /** Its share of a busy lane, against the other tenants' weights. 1 unless given. */
  weight?: number;
  /** @internal An interactive request that takes longer counts as slow. */
  p99TargetNs?: number;
  /** @internal In a cluster, its shared keys should spread by hash tag. */
  isSharded?: boolean;
}

export interface TenantTable {
  tenants: Record<string, TenantLimits>;
  /** For every tenant that is not listed. */
  defaultTenant: TenantLimits;
}

export interface TenantStats {
  lanes: Record<Lane, TrafficStats>;
  keys: number;
  usedBytes: number;
  connections: number;
  /** @internal Interactive requests since the start that took longer than the tenant's p99 target. */
  slowRequests: number;
  /** Requests through either socket since the start, by why they were refused. */
  refusals: Record<'OOM' | 'LOADING' | 'IOERR' | 'TRYAGAIN', number>;
}

/** @internal Latencies since the start. */
export interface LatencyTotals {
  boundsUs: number[];
  /** Those up to each bound and above the one before it, and last those above them all. */
  counts: number[];
  sumNs: number;
}

/** Who a credential proves a caller to be. Times are in milliseconds since the epoch. */
export interface Identity {
  tenant: string;
  function: string;
  /** The class that an annotation, a token or the action's metadata gives, if any does. */
  declaredClass?: { lane: Lane; reason: string };
  /** From then on, a connection's next command has its credential checked again, meanwhile. */
  recheckAtMs: number;
  /** From then on, a connection's commands wait for that check. */
  expiresAtMs: number;
}

/**
 * Rejects with a `StoreError`: `WRONGPASS` for a credential that is no good, and `TRYAGAIN` if that
 * cannot be told now. The function's name is `default` if the caller gave none.
 */
export type Authenticate = (credential: string, functionName: string) => Promise<Identity>;

export interface EngineStats {
  lanes: Record<Lane, LaneStats>;
  /** Every tenant that has stored a key, or been seen since the start. */
  tenants: Record<string, TenantStats>;
  store: StoreStats;
  /** The pool, and then the slower tiers. Empty if there are none. */
  tiers: TierStats[];
  /** Open connections to `resp.sock`. */
  connections: number;
}

/** The verdict on a stopped store. */
export interface CheckReport {
  sound: boolean;
  problems: string[];
  /** What a salvage has done, if one was asked for. The rest is the verdict after it. */
  salvaged?: string[];
  formatVersion: number;
  poolSizeBytes: number;
  keys: number;
  usedBytes: number;
}

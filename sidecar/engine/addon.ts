import { requireAddon } from '../system/files/package-file.js';
import type { Sampling } from '../system/tracing/context.js';
import type { SpanHarvest } from '../system/tracing/native-spans.js';
import type { NativeBulk } from './bulk-types.js';
import type { NativeFirstRelease } from './first-release-types.js';
import type { DeviceModel } from './emulation.js';
import type { GcPolicyName } from './gc.js';
import type { NativeReplicas } from './cluster-types.js';
import type { NativeKafka, NativeKafkaOptions } from './kafka-types.js';
import type { StepCounts } from './step-counts.js';
import type { StoreErrorCode } from './store-error.js';
import type { TierOptions, TierStats } from './tiering/tiers.js';
import type { Handle, NativeRequest, NativeTransfers } from './transfer-types.js';
import type {
  CheckReport,
  Conditions,
  Durability,
  EngineStats,
  Identity,
  Lane,
  LatencyTotals,
  Media,
  PoolSizes,
  PutResult,
  StorageInfo,
  TenantLimits,
} from './types.js';

export type PolicyKind = 'gc' | 'tiering';

export type RespEndpoint = 'resp.sock' | 'redis.sock';

export interface NativeTracing extends Sampling {
  showsKeys: boolean;
  /** For each tenant. */
  slowSpansPerSecond: number;
}

export interface NativeValue {
  version: bigint;
  /** Zero for a key that does not expire. */
  deadlineMs: number;
  sizeBytes: number;
  /** A small value comes whole; a large one comes as a snapshot to read from. */
  bytes?: Buffer;
  snapshot?: Handle;
}

export interface NativePut extends Conditions {
  /** A large one has been uploaded. */
  value: Uint8Array | Handle;
  ttlMs?: number;
}

export interface NativeEngine
  extends NativeTransfers, NativeReplicas, NativeBulk, NativeFirstRelease {
  storage(): StorageInfo;
  recover(): Promise<void>;
  /** With `onLogin`, a client has to authenticate; each call must get its `settleLogin`. */
  listen(socketPath: string, onLogin?: (login: NativeLogin) => void): void;
  requireLogins(onLogin: (login: NativeLogin) => void): void;
  acceptFrom(descriptor: number, endpoint: RespEndpoint): void;
  settleLogin(login: Handle, verdict: Identity | { code: StoreErrorCode; message: string }): void;
  configureTenants(tenants: [string, TenantLimits][], defaultTenant: TenantLimits): void;
  claimConnection(tenant: string): Handle;
  borrowConnections(wanted: number): number;
  holdBuffers(claim: Handle, sizeBytes: number): void;
  /** Stops accepting RESP connections, and resolves when those that are open have ended. */
  drain(timeoutMs: number): Promise<void>;
  close(): void;
  stats(): Omit<EngineStats, 'tiers'>;
  tierStats(): TierStats[];
  poolSecret(): Buffer;
  latencyTotals(tenant: string, lane: Lane): LatencyTotals;
  startTracing(settings: NativeTracing): void;
  takeSpans(): SpanHarvest;
  resize(sizes: PoolSizes): void;
  takeStep(): StepCounts;
  boostTenants(boosts: [string, Record<Lane, number>][]): void;
  policyParameters(kind: PolicyKind): Float32Array;
  loadPolicy(kind: PolicyKind, parameters: Float32Array): boolean;
  takePolicyExperience(kind: PolicyKind): Float32Array;

  call(request: NativeRequest, words: (Uint8Array | Handle)[]): Promise<NativeReply>;
  open(request: NativeRequest): Promise<NativeValue | undefined>;
  put(request: NativeRequest, put: NativePut): Promise<PutResult>;
  remove(request: NativeRequest, conditions: Conditions): Promise<boolean>;
  increment(request: NativeRequest, by: bigint): Promise<bigint>;
  /** The request's key is the prefix. A cursor of zero starts and ends a listing. */
  list(request: NativeRequest, cursor: bigint, limit: number): Promise<NativePage>;
  /** Calls back once, when the key is next written. In a cluster, also if it exists.  */
  watch(request: NativeRequest, onWrite: () => void): Handle;
}

export type BulkStore = NativeBulk & NativeTransfers & Pick<NativeEngine, 'remove'>;

export type NativeReply = null | bigint | Buffer | NativeReply[];

export interface NativeLogin {
  handle: Handle;
  credential: string;
  function: string;
}

export interface NativePage {
  keys: Buffer[];
  cursor: bigint;
}

export interface NativeOptions {
  dataDir: string;
  poolSizeBytes: number;
  media: Media;
  durability: Durability;
  gcPolicy: GcPolicyName;
  pools: PoolSizes;
  emulation?: DeviceModel;
  tiers: TierOptions[];
  reopensLastTiers: boolean;
  tieringPolicy: string;
  version: string;
  makeError: (code: StoreErrorCode, message: string) => Error;
}

/** The exceptions of one activity, with the message of the first. */
export interface CoreFailure {
  activity: string;
  cause: string;
  count: number;
}

interface Addon {
  Engine: new (options: NativeOptions) => NativeEngine;
  /** Only after `loadRdkafka`. */
  Kafka: new (options: NativeKafkaOptions) => NativeKafka;
  /** Gives its version. The first call that succeeds chooses the file. */
  loadRdkafka(file: string): string;
  check(
    dataDir: string,
    salvage: { lostTiers: string[]; foundTiers: string[] } | undefined,
    onProgress: (fraction: number) => void,
  ): Promise<CheckReport>;
  /** The lock's descriptor, or -1 if another process has it. */
  lockFile(file: string): number;
  homePartition(tenant: string, partitions: number): number;
  isOpenForWriting(file: string): boolean;
  takeFailures(): CoreFailure[];
  bindSocket(socketPath: string): number;
  limitKeptMemory(): void;
}

let addon: Addon | undefined;

export function loadAddon(): Addon {
  return (addon ??= requireAddon('nearstore.node', 'the native core') as Addon);
}

import type { Emulation } from './device/host.js';
import type { Learner } from './tiering/learner.js';
import type { BulkStore, NativeEngine, NativeTracing, PolicyKind, RespEndpoint } from './addon.js';
import type { SpanHarvest } from '../system/tracing/native-spans.js';
import type { NativeReply } from './addon.js';
import { callCommand, type CallOptions, type Word } from './calls.js';
import { claimConnection, type ConnectionClaim } from './connection-claim.js';
import { openCore, type CoreOptions } from './core.js';
import { Engine } from './engine.js';
import type { NativeFirstRelease } from './first-release-types.js';
import { settleLogin } from './login.js';
import { countRefusal } from './refusal-count.js';
import type { ReplicaStore } from './cluster-types.js';
import type { StepCounts } from './step-counts.js';
import type { TierStats } from './tiering/tiers.js';
import type { Authenticate, Lane, LatencyTotals } from './types.js';

/** The engine, with what only the rest of the sidecar needs. The package does not export it. */
export class SidecarEngine extends Engine {
  /** Until it resolves, requests are refused with `LOADING`. */
  readonly recovered: Promise<void>;
  /** The first half of `stop`: the Redis sockets close, and the store stays open. */
  readonly drain: () => Promise<void>;
  /** The part of a cluster's shared scope that this node holds. */
  readonly replicas: ReplicaStore;
  /** For export and import. */
  readonly bulk: BulkStore;
  readonly firstRelease: NativeFirstRelease;
  readonly #native: NativeEngine;

  /** Does not wait for recovery, so that the sockets and probes can answer meanwhile. */
  constructor(options: CoreOptions, emulation?: Emulation) {
    const core = openCore(options, emulation);
    super(core);
    this.recovered = core.recovered;
    this.drain = core.drain;
    this.replicas = core.native;
    this.bulk = core.native;
    this.firstRelease = core.native;
    this.#native = core.native;
  }

  /** Runs any command, in a cluster at the owner. Its error rejects with `StoreError`. */
  call(words: readonly Word[], options: CallOptions): Promise<NativeReply> {
    return callCommand(this.#native, words, options);
  }

  /** Before `acceptFrom`. Without it, every Redis client is the default tenant. */
  requireLogins(authenticate: Authenticate): void {
    const native = this.#native;
    native.requireLogins((login) => void settleLogin(native, login, authenticate));
  }

  /** Takes over a bound socket, in place of the one that the endpoint had. Open connections stay. */
  acceptFrom(descriptor: number, endpoint: RespEndpoint): void {
    this.#native.acceptFrom(descriptor, endpoint);
  }

  /** Counts a connection to http.sock against the tenant's limit, or throws `OOM`. */
  claimConnection(tenant: string): ConnectionClaim {
    return claimConnection(this.#native, tenant);
  }

  /** Renews the loan of unused connections to http.sock's anonymous callers, and gives its size. */
  borrowConnections(wanted: number): number {
    return this.#native.borrowConnections(wanted);
  }

  countRefusal(tenant: string, error: unknown): void {
    countRefusal(this.#native, tenant, error);
  }

  /** Random bytes that the pool was made with, and that no tenant may learn. */
  poolSecret(): Buffer {
    return this.#native.poolSecret();
  }

  /** Cheaper than `stats` on a node with many tenants. */
  tierStats(): TierStats[] {
    return this.#native.tierStats();
  }

  latencyTotals(tenant: string, lane: Lane): LatencyTotals {
    return this.#native.latencyTotals(tenant, lane);
  }

  /** Returns what fetches the spans of resp.sock, until the engine stops. */
  startTracing(settings: NativeTracing): () => SpanHarvest {
    this.#native.startTracing(settings);
    return () => this.#native.takeSpans();
  }

  /** What a policy learns. Usable once `recovered` resolves. */
  learner(kind: PolicyKind): Learner {
    return {
      parameters: () => this.#native.policyParameters(kind),
      load: (parameters) => this.#native.loadPolicy(kind, parameters),
      takeExperience: () => this.#native.takePolicyExperience(kind),
    };
  }

  /** What the lanes have done since the last call. */
  takeStep(): StepCounts {
    return this.#native.takeStep();
  }

  /** Multiplies these tenants' weights in each lane, and resets the others'. */
  boostTenants(boosts: ReadonlyMap<string, Record<Lane, number>>): void {
    this.#native.boostTenants([...boosts]);
  }
}

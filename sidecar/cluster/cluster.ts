import { once } from 'node:events';
import type { Logger } from 'pino';
import type { KafkaSettings } from '../config/kafka-connection.js';
import type { Tenancy } from '../config/tenant-settings.js';
import type { SidecarEngine } from '../engine/sidecar-engine.js';
import { Conversion } from './conversion/conversion.js';
import { Joining } from './orphans/joining.js';
import { Orphans } from './orphans/orphans.js';
import { createSharedKeys, type SharedKeys } from './tenants/shared-keys.js';

export interface ClusterOptions {
  engine: SidecarEngine;
  node: string;
  kafka: KafkaSettings;
  /** Counts only if this node founds the cluster. */
  partitionCount: number;
  replicaCount: number;
  checkpointAfterBytes: number;
  currentTenancy: () => Tenancy;
  /** Aborts when the sidecar begins to stop. */
  stopping: AbortSignal;
  log: Logger;
}

/** The shared scope across nodes. docs/use/shared-scope.md says what it promises, and how. */
export class Cluster {
  /** For http.sock, export and import. */
  readonly keys: SharedKeys;
  readonly refusal: string | undefined;
  readonly #conversion: Conversion;
  readonly #orphans: Orphans;
  readonly #joining: Joining;
  readonly #leaving = new AbortController();
  #running: Promise<void> | undefined;

  constructor(options: ClusterOptions) {
    const { engine, kafka, log } = options;
    this.keys = createSharedKeys(engine);
    this.#conversion = new Conversion(options);
    this.#orphans = new Orphans(engine, log);
    this.#joining = new Joining(engine.replicas, kafka, log);
    engine.replicas.allowOwnSharedKeys();
  }

  /** Once the store has recovered. Resolves when the node has left. */
  run(): Promise<void> {
    return (this.#running ??= this.#run());
  }

  async leave(): Promise<void> {
    this.#leaving.abort();
    await this.#running?.catch(() => undefined);
  }

  stats() {
    return {
      isConnected: false,
      isSettled: false,
      partitions: null as number | null,
      nodes: [] as string[],
      serving: [] as number[],
      building: [] as number[],
      checkpoints: 0,
      readLatencyUs: 0,
      ...this.#orphans.report(),
    };
  }

  async #run(): Promise<void> {
    const { signal } = this.#leaving;
    await this.#joining.prepare();
    await this.#conversion.preparePool();
    await this.#orphans.find();
    if (!signal.aborted) await once(signal, 'abort');
  }
}

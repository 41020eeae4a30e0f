import path from 'node:path';
import type { Logger } from 'pino';
import type { PartitionReport } from '../../engine/cluster-types.js';
import type { SidecarEngine } from '../../engine/sidecar-engine.js';
import { messageOf } from '../../system/error-message.js';
import { CheckpointTiming } from '../assignment/checkpoints.js';
import { saveReplicas } from '../bulk/save-replicas.js';
import { Reach } from './reach.js';
import type { StateLog } from '../membership/state-log.js';
import type { Usage } from '../membership/usage.js';
import type { SharedTenants } from '../tenants/shared-tenants.js';
import type { LocalReplicas } from './local-replicas.js';

const RETRY_MS = 5000;

export interface UpkeepParts {
  engine: SidecarEngine;
  node: string;
  topic: StateLog;
  usage: Usage;
  tenants: SharedTenants;
  checkpointAfterBytes: number;
  log: Logger;
}

/** What a member does each second. No duty waits for another, and none holds up a heartbeat. */
export class Upkeep {
  readonly #parts: UpkeepParts;
  readonly #checkpoints: CheckpointTiming;
  readonly #reach: Reach;
  readonly #running = new Map<string, Promise<void>>();
  readonly #failedAtMs = new Map<string, number>();

  constructor(parts: UpkeepParts) {
    this.#parts = parts;
    this.#checkpoints = new CheckpointTiming(parts.checkpointAfterBytes);
    this.#reach = new Reach(parts.engine.replicas, parts.node);
  }

  step(replicas: LocalReplicas, servesClients: boolean): void {
    const { engine, topic, usage, tenants } = this.#parts;
    const store = engine.replicas;
    const { census } = replicas.assignment;
    const { reports } = replicas;
    const owned = reports.filter(({ state }) => state === 'owning');

    replicas.unreachable = this.#reach.review(topic.state, performance.now());
    replicas.meter.endStep(store.sharedTraffic(), performance.now());
    if (census.some((each) => each.replicas.some((replica) => replica.requestsPerSecond))) {
      this.#start('timing a read', async () => {
        replicas.readLatencyUs = await store.timeRead();
      });
    }
    const due = this.#checkpoints.next(reports, census, performance.now());
    if (due !== undefined) store.checkpointPartition(due);
    this.#start('saving superseded replicas', () => this.#setAside(reports));
    this.#start("announcing tenants' use", () => this.#announceUse(owned));
    this.#start("counting tenants' use", () => {
      const held = reports.filter(({ state }) => state !== 'absent' && state !== 'noRoom');
      const partitions = new Set(held.map(({ partition }) => partition));
      for (const { tenant, bytes, keys } of usage.takeChangesElsewhere(partitions)) {
        store.setUseElsewhere(tenant, bytes, keys);
      }
    });
    if (servesClients) tenants.step(reports.length);
  }

  async finish(): Promise<void> {
    this.#parts.tenants.stop();
    await Promise.all(this.#running.values());
  }

  #start(duty: string, work: () => Promise<void> | void): void {
    const sinceFailureMs = performance.now() - (this.#failedAtMs.get(duty) ?? -Infinity);
    if (this.#running.has(duty) || sinceFailureMs < RETRY_MS) return;
    const running = Promise.resolve()
      .then(work)
      .then(
        () => void this.#failedAtMs.delete(duty),
        (error: unknown) => {
          if (!this.#failedAtMs.has(duty))
            this.#parts.log.warn(`${duty} failed: ${messageOf(error)}`);
          this.#failedAtMs.set(duty, performance.now());
        },
      )
      .finally(() => this.#running.delete(duty));
    this.#running.set(duty, running);
  }

  async #announceUse(owned: PartitionReport[]): Promise<void> {
    const { engine, usage, topic } = this.#parts;
    const corrections = owned.flatMap(({ partition, epoch, sequence, sizeBytes }) =>
      usage.corrections(partition, [epoch, sequence, sizeBytes].join(), () =>
        engine.replicas.holdings(partition),
      ),
    );
    await Promise.all(corrections.map(({ key, page }) => topic.publish(key, page)));
  }

  /** The losing side of a fork may hold writes that were acknowledged. It goes only once saved. */
  async #setAside(reports: PartitionReport[]): Promise<void> {
    const { engine, log } = this.#parts;
    const partitions = reports
      .filter(({ state }) => state === 'superseded')
      .map(({ partition }) => partition);
    if (partitions.length === 0) return;
    const time = new Date().toISOString().replace(/[-:.]/g, '');
    const file = path.join(path.dirname(engine.storage.poolFile), `superseded-${time}.export`);
    const saved = await saveReplicas(engine, { partitions, count: reports.length, file });
    log.warn({ partitions, ...saved }, 'another history was chosen; these replicas are exported');
    for (const partition of partitions) engine.replicas.discardReplica(partition);
  }
}

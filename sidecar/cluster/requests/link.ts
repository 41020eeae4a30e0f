import { randomBytes } from 'node:crypto';
import type { Logger } from 'pino';
import type { Heartbeat } from '../../bus/cluster-messages.js';
import type { Logs } from '../data-log/logs.js';
import { MESSAGE_VERSION } from '../../bus/messages.js';
import type { Tenancy } from '../../config/tenant-settings.js';
import type { ReplicaStore } from '../../engine/replica-types.js';
import { WriteCredits } from './blind-writes.js';
import { Claims } from '../membership/claims.js';
import { Barriers } from '../records/barriers.js';
import { Membership } from '../membership/membership.js';
import { HeartbeatSender } from '../membership/heartbeat.js';
import type { ReadMeter } from '../queries/read-meter.js';
import { Quotas } from '../quota/quotas.js';
import type { ReplicaSet } from '../replica/replica-set.js';
import { Maintenance } from '../membership/maintenance.js';
import type { Room } from './room.js';
import { StateLog } from '../membership/state-log.js';

export interface LinkParts {
  logs: Logs;
  store: ReplicaStore;
  replicas: ReplicaSet;
  meter: ReadMeter;
  room: Room;
  node: string;
  peerUrl: string | undefined;
  replicaCount: number;
  checkpointAfterBytes: number;
  currentTenancy: () => Tenancy;
  onNews: () => void;
  log: Logger;
}

/** This node's part in one cluster, for as long as Kafka holds that cluster. */
export class Link {
  readonly logs: Logs;
  /** Names this node's writes in the logs. */
  readonly run = randomBytes(12).toString('base64url');
  readonly writeCredits = new WriteCredits();
  readonly barriers: Barriers;
  readonly membership: Membership;
  readonly claims: Claims;
  readonly quotas: Quotas;
  readonly maintenance: Maintenance;
  readonly heartbeats: HeartbeatSender;
  readonly #parts: LinkParts;
  #sequence = 0;
  #isArranging = false;
  #isLeaving = false;

  constructor(parts: LinkParts) {
    const { logs, store, node, peerUrl, currentTenancy, checkpointAfterBytes, log } = parts;
    const self = { node, run: this.run, isPeer: peerUrl !== undefined };
    const state = new StateLog(logs, log);
    const membership = new Membership(self, logs.founding.partitions, log);
    this.#parts = parts;
    this.logs = logs;
    this.membership = membership;
    this.barriers = new Barriers(logs);
    this.claims = new Claims(node, membership, () => this.heartbeats.announce());
    this.quotas = new Quotas({ self, store, state, membership, currentTenancy });
    this.maintenance = new Maintenance({
      logs,
      barriers: this.barriers,
      membership,
      checkpointAfterBytes,
      log,
    });
    state.follow({
      onHeartbeat: (heartbeat, timeMs) => {
        membership.onHeartbeat(heartbeat, timeMs);
        this.#arrangeSoon();
      },
      onPlacement: (placement) => {
        membership.onPlacement(placement);
        this.#arrangeSoon();
      },
      onUsage: (usage) => {
        this.quotas.onUsage(usage);
      },
    });
    this.heartbeats = new HeartbeatSender(state, () => this.#heartbeat());
  }

  /** For a record that is appended before any later stamp is taken. */
  stamp(): { writer: string; sequence: number; sentAtMs: number } {
    this.#sequence += 1;
    return { writer: this.run, sequence: this.#sequence, sentAtMs: this.membership.logNowMs() };
  }

  /** About once a second. */
  tend(): void {
    if (!this.membership.isInformed || this.heartbeats.trouble !== undefined) return;
    const replicas = this.#parts.replicas.all();
    this.maintenance.tend(replicas);
    void this.quotas.tend(replicas);
  }

  async leave(): Promise<void> {
    this.#isLeaving = true;
    await this.heartbeats.leave();
    this.logs.close();
    this.quotas.close();
  }

  /** Once for all the messages of a fetch. */
  #arrangeSoon(): void {
    if (this.#isArranging) return;
    this.#isArranging = true;
    setImmediate(() => {
      this.#isArranging = false;
      if (!this.membership.isInformed || this.#isLeaving) return;
      const { replicas, room } = this.#parts;
      const standingOf = (partition: number) => this.membership.standingOf(partition);
      replicas.arrange(this.logs, standingOf, room.isInReserve);
      this.#parts.onNews();
    });
  }

  #heartbeat(): Heartbeat {
    const { node, peerUrl, replicaCount, replicas, meter, room } = this.#parts;
    const { serving, building } = replicas.partitions();
    return {
      version: MESSAGE_VERSION,
      node,
      run: this.run,
      peerUrl: peerUrl ?? null,
      partitions: this.logs.founding.partitions,
      replicas: replicaCount,
      serving,
      building,
      declined: replicas.declined(),
      ...room.announce(),
      claims: this.claims.list(),
      readsPerSecond: serving.map((partition) => meter.readsPerSecond.get(partition) ?? 0),
      readLatencyUs: meter.meanLatencyUs,
      hasLeft: this.#isLeaving,
    };
  }
}

import {
  isCaughtUp,
  SILENCE_LIMIT_MS,
  type ReplicaNews,
  type Heartbeat,
  type Placement,
} from '../../../bus/cluster-messages.js';
import { wantedHolders } from '../../../cluster/assignment/holders.js';
import type { NodeLoad } from '../observation/load.js';
import { NodeWindow } from './node-window.js';
import type { StateRecord } from './state-record.js';

interface Peer {
  heartbeat: Heartbeat;
  heardAtMs: number;
  window: NodeWindow;
}

/** The nodes that take part in placement, and what they have reported lately. */
export class ClusterView {
  placement: Placement | undefined;
  readonly drained = new Set<string>();
  readonly #peers = new Map<string, Peer>();
  readonly #nowMs: () => number;
  readonly #onMembersChanged: () => void;
  #measuringSinceMs = 0;

  constructor(nowMs: () => number, onMembersChanged: () => void) {
    this.#nowMs = nowMs;
    this.#onMembersChanged = onMembersChanged;
  }

  accept(record: StateRecord): void {
    if (record.kind === 'placement') this.placement = record.placement;
    else if (record.kind === 'gone') this.#remove(record.node);
    else if (record.kind === 'heartbeat') this.#hear(record.heartbeat);
    else if (record.kind === 'drain') this.#noteDrain(record.node, record.isDrained);
  }

  /** The latest of each node that is alive. */
  heartbeats(): Heartbeat[] {
    for (const [id, peer] of this.#peers) {
      if (this.#isSilent(peer)) this.#remove(id);
    }
    return [...this.#peers.values()].map(({ heartbeat }) => heartbeat);
  }

  heartbeatOf(id: string): Heartbeat | undefined {
    return this.#peers.get(id)?.heartbeat;
  }

  /** Undefined unless it has caught up. */
  replicaOf(id: string, partition: number): ReplicaNews | undefined {
    const replicas = this.heartbeatOf(id)?.replicas;
    return replicas?.find((replica) => replica.partition === partition && isCaughtUp(replica));
  }

  /** What is in force. Nothing without two nodes that agree on the number of partitions. */
  holders(): string[][] | undefined {
    const heartbeats = this.heartbeats();
    const [partitions, other] = new Set(heartbeats.map((each) => each.partitions));
    if (heartbeats.length < 2 || partitions === undefined || other !== undefined) return undefined;
    return wantedHolders(heartbeats, {
      partitions,
      placement: this.placement,
      drained: this.drained,
    });
  }

  isServed(holders: readonly string[][]): boolean {
    return holders.every(
      (ids, partition) =>
        ids.every((id) => this.replicaOf(id, partition)) &&
        this.replicaOf(ids[0] ?? '', partition)?.state === 'owning',
    );
  }

  restartMeasurement(): void {
    this.#measuringSinceMs = this.#nowMs();
    for (const peer of this.#peers.values()) peer.window = new NodeWindow();
  }

  /**
   * Nothing until it has lasted that long, and has enough of every node. So a dead node's last
   * heartbeat, which Kafka replays, holds it up only until that node counts as silent.
   */
  measurement(holders: readonly string[][], leastMs: number): NodeLoad[] | undefined {
    if (this.#nowMs() - this.#measuringSinceMs < leastMs) return undefined;
    if (![...this.#peers.values()].every(({ window }) => window.isSufficient)) return undefined;
    return [...this.#peers].map(([id, { window }]) => window.toLoad(id, holders));
  }

  #isSilent({ heardAtMs }: Peer): boolean {
    return this.#nowMs() - heardAtMs > SILENCE_LIMIT_MS;
  }

  #hear(heartbeat: Heartbeat): void {
    const known = this.#peers.get(heartbeat.node);
    const peer = { heartbeat, heardAtMs: this.#nowMs(), window: known?.window ?? new NodeWindow() };
    this.#peers.set(heartbeat.node, peer);
    if (known?.heartbeat.run !== heartbeat.run || this.#isSilent(known)) this.#noteChange();
    peer.window.add(heartbeat);
  }

  #noteDrain(id: string, isDrained: boolean): void {
    if (isDrained) this.drained.add(id);
    else this.drained.delete(id);
    this.#noteChange();
  }

  #remove(id: string): void {
    if (this.#peers.delete(id)) this.#noteChange();
  }

  #noteChange(): void {
    this.restartMeasurement();
    this.#onMembersChanged();
  }
}

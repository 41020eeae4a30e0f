import pLimit from 'p-limit';
import type { Logs } from '../data-log/logs.js';
import type { ReplicaStore } from '../../engine/replica-types.js';
import { messageOf } from '../protocol/refusals.js';
import { Contents } from './contents.js';
import { Progress } from './progress.js';
import { Replica, type Surroundings } from './replica.js';

const RESTORES_AT_ONCE = 4;
/** A partition that did not fit is left to others for this long. */
const DECLINE_MS = 5 * 60_000;

/** What the cluster says of a partition. */
export interface Standing {
  isWantedHere: boolean;
  /** Every node that should hold it serves it, and there is one. */
  isInPlace: boolean;
  isServedByPeer: boolean;
}

/** The replicas on this node. */
export class ReplicaSet {
  readonly #store: ReplicaStore;
  readonly #around: Surroundings;
  readonly #replicas = new Map<number, Replica>();
  readonly #dropping = new Map<number, Promise<void>>();
  readonly #declinedAtMs = new Map<number, number>();
  /** Those that are declined only for as long as a peer serves them. */
  readonly #leftToPeers = new Set<number>();

  constructor(store: ReplicaStore, around: Omit<Surroundings, 'inTurn' | 'onFull'>) {
    this.#store = store;
    this.#around = {
      ...around,
      inTurn: pLimit(RESTORES_AT_ONCE),
      onFull: (partition) => this.#declinedAtMs.set(partition, performance.now()),
    };
    for (const progress of Progress.load(store.notes())) this.#add(progress);
  }

  all(): Replica[] {
    return [...this.#replicas.values()].sort((first, second) => first.partition - second.partition);
  }

  serving(partition: number): Replica | undefined {
    const replica = this.#replicas.get(partition);
    return replica?.isServing ? replica : undefined;
  }

  /** In ascending order. */
  partitions(): { serving: number[]; building: number[] } {
    const held = this.all().map(({ partition }) => partition);
    return {
      serving: held.filter((partition) => this.serving(partition) !== undefined),
      building: held.filter((partition) => this.serving(partition) === undefined),
    };
  }

  declined(): number[] {
    for (const [partition, atMs] of this.#declinedAtMs) {
      const hasLapsed = performance.now() - atMs > DECLINE_MS;
      if (hasLapsed || this.serving(partition)) this.#declinedAtMs.delete(partition);
    }
    return [...this.#declinedAtMs.keys()];
  }

  /**
   * Builds what is wanted here, and drops the rest once its successors serve. The pool's reserve
   * does not go to a further copy of what a peer serves.
   */
  arrange(logs: Logs, standingOf: (partition: number) => Standing, isInReserve: boolean): void {
    const { partitions } = logs.founding;
    for (let partition = 0; partition < partitions; partition += 1) {
      if (this.#dropping.has(partition)) continue;
      const { isWantedHere, isInPlace, isServedByPeer } = standingOf(partition);
      const replica = this.#replicas.get(partition);
      if (!isServedByPeer && this.#leftToPeers.delete(partition))
        this.#declinedAtMs.delete(partition);
      const isNew = replica ? !replica.contents.progress.position.hasCaughtUp : isWantedHere;
      if (isInReserve && isServedByPeer && isNew) {
        this.#leaveToPeers(partition, replica);
      } else if (replica === undefined) {
        if (isWantedHere) this.#add(new Progress(partition, partitions)).start(logs);
      } else if (isWantedHere || !isInPlace) {
        replica.start(logs);
      } else {
        this.#dropping.set(partition, this.#drop(replica));
      }
    }
  }

  async stop(): Promise<void> {
    await Promise.all([...this.all().map((replica) => replica.stop()), ...this.#dropping.values()]);
  }

  #add(progress: Progress): Replica {
    const replica = new Replica(new Contents(this.#store, progress), this.#around);
    this.#replicas.set(progress.partition, replica);
    return replica;
  }

  #leaveToPeers(partition: number, replica: Replica | undefined): void {
    this.#declinedAtMs.set(partition, performance.now());
    this.#leftToPeers.add(partition);
    if (replica !== undefined) this.#dropping.set(partition, this.#drop(replica));
  }

  async #drop(replica: Replica): Promise<void> {
    const { partition } = replica;
    this.#replicas.delete(partition);
    try {
      await replica.stop();
      await replica.contents.discard();
    } catch (error) {
      this.#around.log.error({ partition }, `a replica could not be dropped: ${messageOf(error)}`);
      this.#add(replica.contents.progress);
    }
    this.#dropping.delete(partition);
  }
}

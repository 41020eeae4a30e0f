import { isCaughtUp } from '../../bus/cluster-messages.js';
import type { ClusterState, Member } from '../membership/cluster-state.js';
import { Absentees } from './absentees.js';
import { isInPlace, takeCensus, type PartitionCensus } from './census.js';
import { wantedHolders } from './holders.js';

/** A node that has missed two heartbeats is given nothing, though it is still a member. */
const FRESH_MS = 2500;

function isFreshAt(member: Member | undefined, nowMs: number): boolean {
  return member?.isConfirmed === true && nowMs - member.heardAtMs < FRESH_MS;
}

function areAllFresh({ members }: ClusterState, nowMs: number): boolean {
  return [...members.values()].every((member) => isFreshAt(member, nowMs));
}

/** Decides, from the state, which nodes this one takes for each partition's holders. */
export class Assignment {
  /** Where the partitions should end up, each with its owner first. */
  wanted: string[][] = [];
  /** Who holds them on the way there, each with its next owner first. */
  holders: string[][];
  /** Those of the holders that may have keys, which are what a pool keeps. */
  keepers: string[][];
  census: PartitionCensus[] = [];
  readonly #self: string;
  readonly #partitions: number;
  readonly #absentees = new Absentees();
  #wantedFor = '';
  /** The state at the last review, if its outcome did not depend on the time. */
  #calm: { state: ClusterState; revision: number } | undefined;

  constructor(self: string, partitions: number, remembered: string[][] = []) {
    this.#self = self;
    this.#partitions = partitions;
    this.holders = remembered;
    this.keepers = remembered;
  }

  get isSettled(): boolean {
    const { census, wanted } = this;
    return census.length > 0 && census.every((each, index) => isInPlace(each, wanted[index] ?? []));
  }

  /** False while a review would come to what the last one did, as in an idle cluster. */
  isDue(state: ClusterState, nowMs: number): boolean {
    const isSame = this.#calm?.state === state && this.#calm.revision === state.revision;
    return !isSame || !areAllFresh(state, nowMs);
  }

  review(state: ClusterState, nowMs: number): void {
    const heartbeats = state.heartbeats();
    const isFresh = (node = '') => isFreshAt(state.members.get(node), nowMs);
    const named = Array.from({ length: this.#partitions }, (_, at) => new Set(this.keepers[at]));
    for (const { node, partitions } of heartbeats.flatMap(({ absent }) => absent)) {
      for (const partition of partitions) named[partition]?.add(node);
    }
    this.#reviewWanted(state);
    this.census = takeCensus(heartbeats, this.#partitions);
    this.holders = this.census.map((census, partition) => {
      const gone = [...(named[partition] ?? [])].filter((node) => !state.members.has(node));
      return [
        ...this.#liveHolders(state, census, this.wanted[partition] ?? [], isFresh),
        ...this.#absentees.review(partition, gone, isFresh(census.owner?.node), nowMs),
      ];
    });
    this.keepers = this.holders.map((nodes, partition) => {
      const { replicas = [] } = this.census[partition] ?? {};
      const hasHistory = (node: string) => replicas.some((it) => it.node === node && it.epoch > 0);
      return nodes.filter((node) => !state.members.has(node) || hasHistory(node));
    });
    const isCalm =
      areAllFresh(state, nowMs) && this.holders.flat().every((node) => state.members.has(node));
    this.#calm = isCalm ? { state, revision: state.revision } : undefined;
  }

  #reviewWanted(state: ClusterState): void {
    const { placement, drained } = state;
    const members = state
      .heartbeats()
      .map(({ node, standing, replicaCount, declined, unreachable }) => {
        return { node, standing, replicaCount, declined, unreachable };
      });
    const inputs = JSON.stringify([members, placement, [...drained]]);
    if (inputs === this.#wantedFor) return;
    this.#wantedFor = inputs;
    this.wanted = wantedHolders(members, { partitions: this.#partitions, placement, drained });
  }

  #liveHolders(
    state: ClusterState,
    { replicas, owner }: PartitionCensus,
    wanted: string[],
    isFresh: (node?: string) => boolean,
  ): Set<string> {
    const isLeaving = (node: string) => state.members.get(node)?.heartbeat.standing === 'leaving';
    const ready = replicas
      .filter((replica) => isCaughtUp(replica) && isFresh(replica.node))
      .map(({ node }) => node);
    const isReady = (node = '') => ready.includes(node);

    // While the wanted owner builds, the partition stays where it is, unless that node must go.
    const stayer = owner && !isLeaving(owner.node) ? [owner.node] : [];
    const others = ready.filter((node) => !isLeaving(node));
    const wasEverOwned = replicas.some(({ epoch }) => epoch > 0);
    const inTurn = [...wanted.slice(0, 1), ...stayer, ...wanted, ...others];
    const first = wasEverOwned ? inTurn.filter(isReady).slice(0, 1) : [];

    const isReplaced = isFresh(owner?.node) && wanted.length > 0 && wanted.every(isReady);
    // A node that stops is likely to come back, and then need not build its replicas again.
    const keeps = (node: string) => !isReplaced || (node === this.#self && isLeaving(node));
    return new Set([...first, ...wanted, ...replicas.map(({ node }) => node).filter(keeps)]);
  }
}

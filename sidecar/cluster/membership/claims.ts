import { setTimeout as sleep } from 'node:timers/promises';
import { HEARTBEAT_INTERVAL_MS, type Heartbeat } from '../../bus/cluster-messages.js';
import type { Membership } from './membership.js';

/** Smaller writes on their way from other nodes are left to the pools' overdraft. */
const ANNOUNCED_BYTES = 1024 ** 2;
const SETTLING_MS = 1.5 * HEARTBEAT_INTERVAL_MS;
const WAIT_LIMIT_MS = 2 * SETTLING_MS;
const RETRY_MS = 100;

type Claim = Heartbeat['claims'][number];

export interface Claimant {
  tenant: string;
  partition: number;
  /** What the write has claimed before, and sent. */
  sentBytes: number;
  /** By node, the most free space that the write has seen there. */
  mostFreeBytes: Map<string, number>;
  /** What its tenant's quota counts, without the writes that are on their way. */
  holdingBytes: () => number;
  /** It takes no room on this node that it does not give back. */
  isMerge: boolean;
}

export interface Lack {
  holder: Heartbeat;
  cause: 'pool' | 'reserve' | 'size';
}

/** The holder's room for a tenant that would hold this much, as native/store/index/reserve.h has it. */
function roomFor({ roomBytes, reserve }: Heartbeat, holdingBytes: number): number {
  const holdsLittle = reserve !== undefined && holdingBytes <= reserve.smallHoldingBytes;
  return roomBytes + (holdsLittle ? reserve.freeBytes : 0);
}

/** How much of what a write has sent may show in the holder's room, and must not count twice. */
function arrivedBytes({ sentBytes, mostFreeBytes }: Claimant, holder: Heartbeat): number {
  const freeBytes = roomFor(holder, 0);
  const mostBytes = Math.max(freeBytes, mostFreeBytes.get(holder.node) ?? 0);
  mostFreeBytes.set(holder.node, mostBytes);
  return Math.min(sentBytes, mostBytes - freeBytes);
}

function addTo<Key>(totals: Map<Key, number>, key: Key, bytes: number): void {
  const total = (totals.get(key) ?? 0) + bytes;
  if (total === 0) totals.delete(key);
  else totals.set(key, total);
}

/** Room in the replicas' pools for writes that are on their way, since a replica cannot refuse. */
export class Claims {
  readonly #node: string;
  readonly #membership: Membership;
  readonly #announce: () => Promise<unknown>;
  readonly #own = new Map<number, number>();
  /** By tenant: the claims of writes that have not ended. */
  readonly #pendingBytes = new Map<string, number>();

  /** `announce` sends a heartbeat, and resolves once all earlier ones have been read. */
  constructor(node: string, membership: Membership, announce: () => Promise<unknown>) {
    this.#node = node;
    this.#membership = membership;
    this.#announce = announce;
  }

  list(): Claim[] {
    return Array.from(this.#own, ([partition, bytes]) => ({ partition, bytes }));
  }

  /** What the fullest holder has left for any tenant, after every claim on it. */
  roomBytes(partition: number): number {
    const holders = this.#membership.holdersOf(partition);
    return Math.min(...holders.map((holder) => holder.roomBytes - this.#claimedBytes(holder)));
  }

  /** Resolves with a node that lacks the room, and then claims nothing. */
  async take(claimant: Claimant, bytes: number): Promise<Lack | undefined> {
    if (bytes === 0) return undefined;
    const { partition, sentBytes } = claimant;
    const tooSmall = this.#membership
      .holdersOf(partition)
      .find(({ largestWriteBytes = Infinity }) => sentBytes + bytes > largestWriteBytes);
    if (tooSmall !== undefined) return { holder: tooSmall, cause: 'size' };
    const endMs = performance.now() + WAIT_LIMIT_MS;
    for (;;) {
      const holder = await this.#tryToTake(claimant, bytes);
      if (holder === undefined) return undefined;
      // Room that is only claimed may turn out to be free.
      const holdingBytes = this.#holdingOn(holder, claimant, sentBytes + bytes);
      if (roomFor(holder, holdingBytes) < bytes || performance.now() > endMs) {
        const isKeptOut = roomFor(holder, holdingBytes) < roomFor(holder, 0);
        return { holder, cause: isKeptOut ? 'reserve' : 'pool' };
      }
      await sleep(RETRY_MS * (1 + Math.random()));
    }
  }

  giveBack(claimant: Claimant, bytes: number): void {
    this.#changePending(claimant, -bytes);
    this.#announceIfLarge(bytes);
  }

  /** Growth stays claimed until the heartbeats of all holders show it. */
  noteGrowth(partition: number, bytes: number): void {
    if (bytes <= 0) return;
    addTo(this.#own, partition, bytes);
    setTimeout(() => {
      addTo(this.#own, partition, -bytes);
      this.#announceIfLarge(bytes);
    }, SETTLING_MS).unref();
  }

  async #tryToTake(claimant: Claimant, bytes: number): Promise<Heartbeat | undefined> {
    const { tenant, partition } = claimant;
    const isFull = (holder: Heartbeat) => {
      const wantedBytes = this.#claimedBytes(holder) - arrivedBytes(claimant, holder);
      if (wantedBytes <= holder.roomBytes) return false;
      const pendingBytes = this.#pendingBytes.get(tenant) ?? 0;
      return wantedBytes > roomFor(holder, this.#holdingOn(holder, claimant, pendingBytes));
    };
    const findFull = () => this.#membership.holdersOf(partition).find(isFull);
    this.#changePending(claimant, bytes);
    let full = findFull();
    if (full !== undefined) {
      this.#changePending(claimant, -bytes);
    } else if (bytes >= ANNOUNCED_BYTES) {
      // If Kafka is out of reach, the write finds that out by itself.
      await this.#announce().catch(() => undefined);
      full = findFull();
      if (full !== undefined) this.giveBack(claimant, bytes);
    }
    return full;
  }

  #holdingOn({ node }: Heartbeat, claimant: Claimant, addedBytes: number): number {
    return claimant.isMerge && node === this.#node ? 0 : claimant.holdingBytes() + addedBytes;
  }

  #claimedBytes({ serving }: Heartbeat): number {
    const others = this.#membership.nodes().filter(({ node }) => node !== this.#node);
    return [...this.list(), ...others.flatMap(({ claims }) => claims)]
      .filter(({ partition }) => serving.includes(partition))
      .reduce((sum, { bytes }) => sum + bytes, 0);
  }

  #changePending({ tenant, partition }: Claimant, bytes: number): void {
    addTo(this.#own, partition, bytes);
    addTo(this.#pendingBytes, tenant, bytes);
  }

  #announceIfLarge(bytes: number): void {
    if (bytes >= ANNOUNCED_BYTES) this.#announce().catch(() => undefined);
  }
}

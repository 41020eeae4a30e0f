import type { Heartbeat } from '../../bus/cluster-messages.js';
import type { ReplicaStore } from '../../engine/replica-types.js';

/** A change of this share of the capacity is worth an early heartbeat. */
const NEWS_SHARE = 0.01;

/** How much this node's replicas may still grow by. */
export class Room {
  readonly #store: ReplicaStore;
  #announcedUsedBytes = 0;

  constructor(store: ReplicaStore) {
    this.#store = store;
  }

  get isNews(): boolean {
    const { usedBytes, capacityBytes } = this.#store.poolUse();
    return Math.abs(usedBytes - this.#announcedUsedBytes) > NEWS_SHARE * capacityBytes;
  }

  get isInReserve(): boolean {
    const { freeBytes, reserveBytes } = this.#store.poolUse();
    return freeBytes < reserveBytes;
  }

  announce(): Pick<Heartbeat, 'roomBytes' | 'reserve' | 'largestWriteBytes'> {
    const { usedBytes, capacityBytes, freeBytes, reserveBytes, smallHoldingBytes } =
      this.#store.poolUse();
    this.#announcedUsedBytes = usedBytes;
    const roomBytes = Math.max(0, freeBytes - reserveBytes);
    return {
      roomBytes,
      reserve: { freeBytes: freeBytes - roomBytes, smallHoldingBytes },
      largestWriteBytes: capacityBytes - reserveBytes,
    };
  }
}

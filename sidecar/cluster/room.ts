import type { SidecarEngine } from '../engine/sidecar-engine.js';

/** A change of this share of the capacity is worth an early heartbeat. */
const NEWS_SHARE = 0.01;

/** How much this node's replicas may still grow by. */
export class Room {
  readonly #engine: SidecarEngine;
  #announcedUsedBytes = 0;

  constructor(engine: SidecarEngine) {
    this.#engine = engine;
  }

  get isNews(): boolean {
    const { usedBytes, capacityBytes } = this.#engine.replicas.poolUse();
    return Math.abs(usedBytes - this.#announcedUsedBytes) > NEWS_SHARE * capacityBytes;
  }

  announce(): number {
    const pool = this.#engine.replicas.poolUse();
    this.#announcedUsedBytes = pool.usedBytes;
    const places = [pool, ...this.#engine.tierStats().slice(1)];
    return places.reduce(
      (sum, place) => sum + Math.max(0, place.capacityBytes - place.usedBytes),
      0,
    );
  }
}

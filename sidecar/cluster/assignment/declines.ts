import type { PartitionReport } from '../../engine/cluster-types.js';
import type { PartitionCensus } from './census.js';

/** A replica needs room to grow, or it would be given up again at once. */
const ROOM_FACTOR = 1.25;
/** A replica that did not fit is left to others for this long, or until there is more room. */
const DECLINE_MS = 5 * 60_000;
/** For one that would fit twice over: it has shrunk, or what did not fit was an upload. */
const SMALL_DECLINE_MS = 5000;
const MORE_ROOM_BYTES = 1024 ** 2;

/**
 * The partitions that this node leaves to others for lack of room. One that all nodes decline is
 * assigned anyway, and the core then builds it as soon as it fits at all.
 */
export class Declines {
  readonly #failures = new Map<number, { atMs: number; roomBytes: number }>();

  list(reports: PartitionReport[], census: PartitionCensus[], roomBytes: number): number[] {
    const nowMs = performance.now();
    const isDeclined = ({ partition, state }: PartitionReport): boolean => {
      if (state !== 'noRoom' && state !== 'absent') return false;
      const bytes = census[partition]?.owner?.bytes;
      if (state === 'noRoom') this.#failures.set(partition, { atMs: nowMs, roomBytes });
      const failure = this.#failures.get(partition);
      if (failure !== undefined) {
        const hasMoreRoom = roomBytes > ROOM_FACTOR * failure.roomBytes + MORE_ROOM_BYTES;
        const isSmall = bytes !== undefined && bytes < roomBytes / 2;
        const hasWaited = nowMs - failure.atMs >= (isSmall ? SMALL_DECLINE_MS : DECLINE_MS);
        if (!hasMoreRoom && !hasWaited) return true;
        this.#failures.delete(partition);
      }
      return bytes !== undefined && roomBytes <= ROOM_FACTOR * bytes;
    };
    return reports.filter(isDeclined).map(({ partition }) => partition);
  }
}

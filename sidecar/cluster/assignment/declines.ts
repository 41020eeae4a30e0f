import type { PartitionReport } from '../../engine/cluster-types.js';
import type { PartitionCensus } from './census.js';

/** A replica needs room to grow, or it would be given up again at once. */
const ROOM_FACTOR = 1.25;
/** A replica that did not fit is left to others for this long, or until there is more room. */
const DECLINE_MS = 5 * 60_000;
const MORE_ROOM_BYTES = 1024 ** 2;

/** The partitions that this node has no room for. */
export class Declines {
  readonly #failures = new Map<number, { atMs: number; roomBytes: number }>();

  list(reports: PartitionReport[], census: PartitionCensus[], roomBytes: number): number[] {
    const nowMs = performance.now();
    const isDeclined = ({ partition, state }: PartitionReport): boolean => {
      if (state === 'noRoom') this.#failures.set(partition, { atMs: nowMs, roomBytes });
      else if (state !== 'absent') return false;
      const failure = this.#failures.get(partition);
      if (failure !== undefined) {
        const hasMoreRoom = roomBytes > ROOM_FACTOR * failure.roomBytes + MORE_ROOM_BYTES;
        if (!hasMoreRoom && nowMs - failure.atMs < DECLINE_MS) return true;
        this.#failures.delete(partition);
      }
      const bytes = census[partition]?.owner?.bytes;
      return bytes !== undefined && roomBytes <= ROOM_FACTOR * bytes;
    };
    return reports.filter(isDeclined).map(({ partition }) => partition);
  }
}

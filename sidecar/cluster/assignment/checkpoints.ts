import type { PartitionReport } from '../../engine/cluster-types.js';
import type { PartitionCensus } from './census.js';

/** After a checkpoint that was given up. */
const RETRY_MS = 10_000;
/** Trimming sends a replica that is being built back to its start, so it waits so long for one. */
const MAX_BUILD_WAIT_MS = 10 * 60_000;

interface Tracked {
  checkpoints: number;
  /** Since the last checkpoint, which is at most that large. */
  largestBytes: number;
  dueSinceMs?: number;
  askedAtMs?: number;
}

/** Says when an owner writes a checkpoint, which keeps its log within a multiple of its keys. */
export class CheckpointTiming {
  readonly #afterBytes: number;
  readonly #tracked = new Map<number, Tracked>();

  constructor(afterBytes: number) {
    this.#afterBytes = afterBytes;
  }

  /** At most one, since a node writes one at a time. The one that has been due for longest. */
  next(reports: PartitionReport[], census: PartitionCensus[], nowMs: number): number | undefined {
    const due = reports.flatMap((report) => {
      const { partition, state } = report;
      const tracked = this.#track(report, nowMs);
      const { dueSinceMs, askedAtMs = -Infinity } = tracked;
      if (state !== 'owning' || dueSinceMs === undefined || nowMs - askedAtMs < RETRY_MS) return [];
      const isBeingBuilt = census[partition]?.replicas.some((each) => each.state === 'building');
      if (isBeingBuilt && nowMs - dueSinceMs < MAX_BUILD_WAIT_MS) return [];
      return [{ partition, dueSinceMs, tracked }];
    });
    const [first] = due.sort((a, b) => a.dueSinceMs - b.dueSinceMs);
    if (first === undefined || reports.some((report) => report.isCheckpointing)) return undefined;
    first.tracked.askedAtMs = nowMs;
    return first.partition;
  }

  #track(report: PartitionReport, nowMs: number): Tracked {
    const { partition, checkpoints, sizeBytes, bytesSinceCheckpoint } = report;
    let tracked = this.#tracked.get(partition);
    if (tracked?.checkpoints !== checkpoints) tracked = { checkpoints, largestBytes: 0 };
    this.#tracked.set(partition, tracked);
    tracked.largestBytes =
      report.state === 'absent' ? 0 : Math.max(tracked.largestBytes, sizeBytes);
    // Writing one then costs no more than the log, or the larger checkpoint, that it replaces.
    const freedBytes = Math.max(bytesSinceCheckpoint, tracked.largestBytes - 2 * sizeBytes);
    const isDue = freedBytes > Math.max(this.#afterBytes, sizeBytes);
    tracked.dueSinceMs = isDue ? (tracked.dueSinceMs ?? nowMs) : undefined;
    return tracked;
  }
}

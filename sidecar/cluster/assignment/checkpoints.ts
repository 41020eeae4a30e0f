import type { PartitionReport } from '../../engine/cluster-types.js';
import type { PartitionCensus } from './census.js';

/** After a checkpoint that was given up. It doubles, since each leaves its parts in Kafka. */
const FIRST_RETRY_MS = 10_000;
const LONGEST_RETRY_MS = 6 * 3_600_000;
/** Trimming sends a replica that is being built back to its start, so it waits so long for one. */
const MAX_BUILD_WAIT_MS = 10 * 60_000;
/** Under heavy writes, checkpoints would follow without a pause, and each be outdated at once. */
const REST_MS = 5000;
/** During that rest, a log may grow by this many times `afterBytes`. */
const RESTING_GROWTH = 8;

interface Tracked {
  checkpoints: number;
  restsUntilMs: number;
  /** Since the last checkpoint, which is at most that large. */
  largestBytes: number;
  dueSinceMs?: number;
  attempts: number;
  /** When the last attempt was asked for, or was last seen at work. */
  triedAtMs?: number;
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
      const { dueSinceMs, attempts, triedAtMs = -Infinity } = tracked;
      const pauseMs = Math.min(FIRST_RETRY_MS * 2 ** (attempts - 1), LONGEST_RETRY_MS);
      if (state !== 'owning' || dueSinceMs === undefined || nowMs - triedAtMs < pauseMs) return [];
      const isBeingBuilt = census[partition]?.replicas.some((each) => each.state === 'building');
      if (isBeingBuilt && nowMs - dueSinceMs < MAX_BUILD_WAIT_MS) return [];
      return [{ partition, dueSinceMs, tracked }];
    });
    const [first] = due.sort((a, b) => a.dueSinceMs - b.dueSinceMs);
    if (first === undefined || reports.some((report) => report.isCheckpointing)) return undefined;
    first.tracked.attempts += 1;
    first.tracked.triedAtMs = nowMs;
    return first.partition;
  }

  #track(report: PartitionReport, nowMs: number): Tracked {
    const { partition, checkpoints, sizeBytes, bytesSinceCheckpoint } = report;
    let tracked = this.#tracked.get(partition);
    if (tracked?.checkpoints !== checkpoints) {
      const restsUntilMs = tracked === undefined ? 0 : nowMs + REST_MS;
      tracked = { checkpoints, restsUntilMs, largestBytes: 0, attempts: 0 };
    }
    this.#tracked.set(partition, tracked);
    if (report.isCheckpointing && tracked.attempts > 0) tracked.triedAtMs = nowMs;
    tracked.largestBytes =
      report.state === 'absent' ? 0 : Math.max(tracked.largestBytes, sizeBytes);
    // Writing one then costs no more than the log, or the larger checkpoint, that it replaces.
    const freedBytes = Math.max(bytesSinceCheckpoint, tracked.largestBytes - 2 * sizeBytes);
    const factor = nowMs < tracked.restsUntilMs ? RESTING_GROWTH : 1;
    const isDue = freedBytes > Math.max(factor * this.#afterBytes, sizeBytes);
    if (!isDue) tracked.attempts = 0;
    tracked.dueSinceMs = isDue ? (tracked.dueSinceMs ?? nowMs) : undefined;
    return tracked;
  }
}

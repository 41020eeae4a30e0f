import type { Logger } from 'pino';
import type { Logs } from '../data-log/logs.js';
import type { Barriers } from '../records/barriers.js';
import type { Membership } from './membership.js';
import { messageOf } from '../protocol/refusals.js';
import type { Replica } from '../replica/replica.js';

const RETRY_MS = 10_000;
/** How long trimming waits for a node that is still reading what would go. */
const MAX_TRIM_DELAY_MS = 10 * 60_000;
/** A checkpoint frees nothing of an open upload, so it waits for one up to this much log. */
const MAX_UPLOAD_LOG_BYTES = 512 * 1024 ** 2;

interface Duties {
  logs: Logs;
  barriers: Barriers;
  membership: Membership;
  checkpointAfterBytes: number;
  log: Logger;
}

/**
 * Keeps the logs bounded and their clocks going. One replica of each partition sees to it, and it
 * does no harm if two do.
 */
export class Maintenance {
  /** Written by this node. */
  checkpoints = 0;
  readonly #duties: Duties;
  readonly #seen = new Map<number, { checkpoint: string; sinceMs: number; isTrimmed: boolean }>();
  readonly #notBeforeMs = new Map<number, number>();
  #isWriting = false;

  constructor(duties: Duties) {
    this.#duties = duties;
  }

  /** About once a second. */
  tend(replicas: Replica[]): void {
    const due = [];
    for (const replica of replicas) {
      replica.dropIdleUploads();
      if (!replica.isServing || !this.#duties.membership.isCaretakerOf(replica.partition)) continue;
      this.#tickIfKeysAreDue(replica);
      void this.#trim(replica);
      if (this.#needsCheckpoint(replica)) due.push(replica);
    }
    if (!this.#isWriting) void this.#writeCheckpoints(due);
  }

  /** Expired keys give their space back only when the log's clock has passed them. */
  #tickIfKeysAreDue({ contents, partition }: Replica): void {
    const { clockMs } = contents.progress.position;
    const nowMs = this.#duties.membership.logNowMs();
    const isDue = contents
      .holdings()
      .some(
        ({ earliestDeadlineMs }) => earliestDeadlineMs > clockMs && earliestDeadlineMs <= nowMs,
      );
    if (isDue) this.#duties.barriers.pass(partition).catch(() => undefined);
  }

  /** Writing one then costs no more than the log that it replaces. */
  #needsCheckpoint({ contents, partition, isTakingUploads }: Replica): boolean {
    if (performance.now() < (this.#notBeforeMs.get(partition) ?? 0)) return false;
    const { position, seal } = contents.progress;
    const heldBytes = contents.holdings().reduce((sum, { bytes }) => sum + bytes, 0);
    const grownBytes = position.logBytes - (seal?.logBytes ?? 0);
    const shrunkBytes =
      position.offset > (seal?.offset ?? 0) ? (seal?.sizeBytes ?? 0) - 2 * heldBytes : 0;
    const allowedBytes = Math.max(this.#duties.checkpointAfterBytes, heldBytes);
    return (
      Math.max(grownBytes, shrunkBytes) >
      allowedBytes + (isTakingUploads ? MAX_UPLOAD_LOG_BYTES : 0)
    );
  }

  async #writeCheckpoints(replicas: Replica[]): Promise<void> {
    this.#isWriting = true;
    for (const replica of replicas) {
      const { partition } = replica;
      try {
        await replica.writeCheckpoint(this.#duties.logs);
        this.checkpoints += 1;
        // Its seal has to come back through the log first.
        this.#notBeforeMs.set(partition, performance.now() + 1000);
      } catch (error) {
        this.#notBeforeMs.set(partition, performance.now() + RETRY_MS);
        this.#duties.log.info({ partition }, `a checkpoint was given up: ${messageOf(error)}`);
      }
    }
    this.#isWriting = false;
  }

  async #trim({ contents, partition }: Replica): Promise<void> {
    const { seal } = contents.progress;
    if (seal === undefined) return;
    const last = this.#seen.get(partition);
    if (last?.checkpoint !== seal.checkpoint) {
      const sinceMs = last === undefined || last.isTrimmed ? performance.now() : last.sinceMs;
      this.#seen.set(partition, { checkpoint: seal.checkpoint, sinceMs, isTrimmed: false });
    }
    const seen = this.#seen.get(partition);
    if (seen === undefined || seen.isTrimmed) return;
    const { logs, membership, log } = this.#duties;
    const mayWait = performance.now() - seen.sinceMs < MAX_TRIM_DELAY_MS;
    if (mayWait && membership.isBeingBuilt(partition)) return;
    seen.isTrimmed = true;
    try {
      // The log first: while it starts at zero, a new replica looks for no checkpoint.
      await logs.trim({ log: 'changes', partition }, seal.keepFrom);
      await logs.trim({ log: 'checkpoints', partition }, seal.first);
    } catch (error) {
      log.warn({ partition }, `the log could not be trimmed: ${messageOf(error)}`);
      setTimeout(() => (seen.isTrimmed = false), RETRY_MS).unref();
    }
  }
}

import { setTimeout as sleep } from 'node:timers/promises';
import type { Logger } from 'pino';
import { LogUnavailable, OutOfRange, type LogRecord, type Logs } from '../data-log/logs.js';
import { nameOfKey, keysOfChange } from '../records/records.js';
import { hasCode, messageOf } from '../protocol/refusals.js';
import { Waiting, WaitingByName } from '../protocol/waiting.js';
import { Applier } from './applier.js';
import { Checkpoint } from './checkpoint.js';
import type { Contents } from './contents.js';
import { restore } from './restore.js';
import type { Results } from './results.js';

const RETRY_MS = 1000;

/** What the replicas of a node have in common. */
export interface Surroundings {
  results: Results;
  log: Logger;
  /** Bounds how many are restored at once. */
  inTurn: (work: () => Promise<void>) => Promise<void>;
  /** Keeps the keys of a replica that is ahead of its log. */
  rescue: (contents: Contents) => Promise<void>;
  onServingChanged: () => void;
  onApplied: () => void;
  onFull: (partition: number) => void;
}

/** One partition on this node: it follows the log, and mends itself from Kafka. */
export class Replica {
  readonly contents: Contents;
  /** Those who wait for a key to be written, by `nameOfKey`. */
  readonly keyWaiters = new WaitingByName();
  readonly #around: Surroundings;
  readonly #advancing = new Waiting();
  readonly #stopping = new AbortController();
  #applier: Applier | undefined;
  /** All work on the keys takes its turn here. It never rejects. */
  #queue: Promise<unknown> = Promise.resolve();
  #running: Promise<unknown> | undefined;
  #writingCheckpoint: Promise<unknown> | undefined;
  #interrupt: ((reason: Error) => void) | undefined;
  #isServing = false;
  /** Rises whenever it ceases to serve, so that a read can tell that it may have missed keys. */
  #era = 0;
  #lastTrouble = '';

  constructor(contents: Contents, around: Surroundings) {
    this.contents = contents;
    this.#around = around;
  }

  get partition(): number {
    return this.contents.progress.partition;
  }

  get isServing(): boolean {
    return this.#isServing;
  }

  get era(): number {
    return this.#era;
  }

  get isTakingUploads(): boolean {
    return this.#applier?.staging.isBusy ?? false;
  }

  /** For a start without Kafka. Only local reads can be had then, and they may be stale. */
  serveAsItIs(): void {
    const { isWhole, hasCaughtUp } = this.contents.progress.position;
    if (isWhole && hasCaughtUp) this.#setServing(true);
  }

  start(logs: Logs): void {
    if (this.#running !== undefined) return;
    this.#setServing(false);
    this.#running = this.#run(logs);
  }

  /** Resolves when nothing works on its keys any more. */
  async stop(): Promise<void> {
    this.#stopping.abort();
    this.#interrupt?.(new Error('the replica has stopped'));
    this.#setServing(false);
    await this.#running;
  }

  /** Resolves with whether every record before the offset was applied in time. */
  async reach(offset: number, timeoutMs: number): Promise<boolean> {
    const hasReached = () => this.contents.progress.position.offset >= offset;
    await this.#advancing.until(() => hasReached() || !this.#isServing, timeoutMs);
    return hasReached() && this.#isServing;
  }

  /** A read has found damage, so the replica is built again. */
  reportDamage(error: Error): void {
    this.#interrupt?.(error);
  }

  dropIdleUploads(): void {
    if (this.isTakingUploads) void this.#enqueue(() => this.#applier?.staging.dropIdle());
  }

  async writeCheckpoint(logs: Logs): Promise<void> {
    const started = await this.#enqueue(() => {
      const applier = this.#applier;
      if (applier === undefined || !this.#isServing) throw new Error('the replica has stopped');
      applier.checkpoint = new Checkpoint(this.contents, logs);
      const written = applier.checkpoint.write().finally(() => (applier.checkpoint = undefined));
      this.#writingCheckpoint = written.catch((error: unknown) => {
        if (hasCode(error, 'IOERR')) this.reportDamage(error as Error);
      });
      return { written };
    });
    await started.written;
  }

  async #run(logs: Logs): Promise<void> {
    const { signal } = this.#stopping;
    let needsRestoring = !this.contents.progress.position.isWhole;
    while (!signal.aborted) {
      try {
        if (needsRestoring) await this.#around.inTurn(() => restore(this.contents, logs, signal));
        needsRestoring = false;
        await this.#follow(logs);
      } catch (error) {
        needsRestoring = (await this.#recover(logs, error)) || needsRestoring;
      }
    }
  }

  /** Resolves with whether the keys have to be replaced. */
  async #recover(logs: Logs, error: unknown): Promise<boolean> {
    const { signal } = this.#stopping;
    if (signal.aborted) return false;
    const { partition } = this;
    const { log } = this.#around;
    if (error instanceof OutOfRange) {
      try {
        const { end } = await logs.bounds({ log: 'changes', partition });
        if (this.contents.progress.position.offset > end) await this.#around.rescue(this.contents);
        log.info({ partition }, 'the log has moved on from this replica, which is built again');
        return true;
      } catch (failure) {
        return this.#recover(logs, failure instanceof OutOfRange ? messageOf(failure) : failure);
      }
    }
    if (hasCode(error, 'OOM')) this.#around.onFull(partition);
    const trouble = messageOf(error).replace(/:.*/, '');
    if (trouble !== this.#lastTrouble && !(error instanceof LogUnavailable)) {
      log.error({ partition }, `a replica cannot go on, and will try again: ${messageOf(error)}`);
    }
    this.#lastTrouble = trouble;
    await sleep(RETRY_MS, undefined, { signal }).catch(() => undefined);
    return hasCode(error, 'IOERR');
  }

  /** Ends only by rejecting. */
  async #follow(logs: Logs): Promise<void> {
    this.#stopping.signal.throwIfAborted();
    const { contents, partition } = this;
    const applier = new Applier(contents, logs, this.#around.results, this.#around.log);
    this.#applier = applier;
    const failed = new Promise<never>((_, reject) => {
      this.#interrupt = (reason) => {
        this.#applier = undefined;
        reject(reason);
      };
    });
    const unfollow = logs.follow({ log: 'changes', partition }, contents.progress.position.offset, {
      onRecords: (records, end) => this.#enqueue(() => this.#applyAll(applier, records, end)),
      onOutOfRange: () => this.#interrupt?.(new OutOfRange('the log has moved on')),
    });
    try {
      await failed;
    } finally {
      unfollow();
      this.#setServing(false);
      await this.#queue;
      applier.checkpoint?.abandon('the replica has stopped');
      await this.#writingCheckpoint;
      applier.staging.dropIdle(0);
    }
  }

  async #applyAll(applier: Applier, records: LogRecord[], end: number): Promise<void> {
    const { progress } = this.contents;
    const isCurrent = () => this.#applier === applier;
    try {
      for (const record of records) {
        if (!isCurrent()) return;
        const change = await applier.apply(record);
        this.#publishState();
        this.#advancing.notify();
        if (change === undefined || this.keyWaiters.isEmpty) continue;
        for (const key of keysOfChange(change))
          this.keyWaiters.notify(nameOfKey(change.tenant, key));
      }
      this.#around.onApplied();
      if (this.#isServing || progress.position.offset < end || !isCurrent()) return;
      await this.contents.commit(progress.step({ hasCaughtUp: true }));
      this.#lastTrouble = '';
      this.#setServing(isCurrent());
    } catch (error) {
      if (isCurrent()) this.#interrupt?.(error as Error);
    }
  }

  #enqueue<Value>(work: () => Value | Promise<Value>): Promise<Value> {
    const done = this.#queue.then(work);
    this.#queue = done.catch(() => undefined);
    return done;
  }

  #setServing(isServing: boolean): void {
    if (this.#isServing === isServing) return;
    this.#isServing = isServing;
    if (!isServing) this.#era += 1;
    this.#publishState();
    this.#advancing.notify();
    this.keyWaiters.notifyAll();
    this.#around.onServingChanged();
  }

  #publishState(): void {
    const { store, buckets, progress } = this.contents;
    store.setReplicaState(buckets, progress.position.clockMs, this.#isServing);
  }
}

import type { Logger } from 'pino';
import type { LogRecord, Logs } from '../data-log/logs.js';
import type { Content } from '../../engine/replica-types.js';
import { endWith, type Span } from '../../system/tracing/span.js';
import { tracer } from '../../system/tracing/tracer.js';
import { readRecord } from '../records/read-records.js';
import {
  keysOfChange,
  versionAt,
  type Change,
  type Chunk,
  type Flush,
} from '../records/records.js';
import type { Checkpoint } from './checkpoint.js';
import type { Contents } from './contents.js';
import { Progress, type Facts, type Position, type Step } from './progress.js';
import type { Result, Results } from './results.js';
import { Staging } from './staging.js';

/** About what Kafka adds to a record that has a batch to itself. */
const RECORD_OVERHEAD_BYTES = 70;
/** An older change is being replayed, and its trace ended long ago. */
const TRACED_FOR_MS = 60_000;

type Place = Pick<Position, 'offset' | 'clockMs' | 'logBytes'>;
type Ending = Pick<Result, 'verdict' | 'found' | 'reply'>;

/** Applies a partition's log to its replica, one record at a time. */
export class Applier {
  readonly staging: Staging;
  /** The one that is being written. */
  checkpoint: Checkpoint | undefined;
  readonly #contents: Contents;
  readonly #results: Results;
  readonly #foundedAtMs: number;
  readonly #log: Logger;
  #hasWarned = false;

  constructor(contents: Contents, logs: Logs, results: Results, log: Logger) {
    const { partition } = contents.progress;
    this.staging = new Staging(contents.store, logs, { log: 'changes', partition });
    this.#contents = contents;
    this.#results = results;
    this.#foundedAtMs = logs.founding.foundedAtMs;
    this.#log = log;
  }

  /** Returns the record if it was a change. If this throws, the record has to be applied again. */
  async apply(logged: LogRecord): Promise<Change | undefined> {
    const { progress } = this.#contents;
    const after: Place = {
      offset: logged.offset + 1,
      clockMs: Math.max(progress.position.clockMs, logged.timeMs),
      logBytes: progress.position.logBytes + logged.value.length + RECORD_OVERHEAD_BYTES,
    };
    const record = readRecord(logged);
    let facts: Facts | undefined;
    if (record === undefined) {
      this.#warnOfForeignRecord(logged);
    } else if (record.kind === 'change' || record.kind === 'flush') {
      if (!progress.hasSeen(record.writer, record.sequence))
        await this.#write(record, logged.timeMs, after);
    } else if (record.kind === 'chunk') {
      facts = await this.#stage(record, after);
    } else if (record.kind === 'abort') {
      this.staging.drop(record.upload);
      facts = progress.factsOfUpload(record.upload, after.clockMs);
    } else if (record.kind === 'seal') {
      facts = progress.factsOfSeal(record);
    }
    // What changes nothing is not written down, since it can be passed again after a restart.
    if (facts === undefined) Object.assign(progress.position, after);
    else await this.#contents.commit(progress.step(after, facts));
    return record?.kind === 'change' ? record : undefined;
  }

  async #stage(chunk: Chunk, { offset, clockMs }: Place): Promise<Facts | undefined> {
    const { progress } = this.#contents;
    const isOpen = progress.startOfUpload(chunk.upload, clockMs) !== undefined;
    if (isOpen || chunk.index === 0) await this.staging.offer(chunk);
    if (isOpen || chunk.index !== 0) return undefined;
    return progress.factsOfUpload(chunk.upload, clockMs, offset - 1);
  }

  async #write(record: Change | Flush, timeMs: number, after: Place): Promise<void> {
    const { progress } = this.#contents;
    const { writer, sequence, tenant } = record;
    const uploads = (record.kind === 'change' ? record.commands.flat() : []).flatMap((argument) =>
      argument instanceof Uint8Array ? [] : [argument.upload],
    );
    const step = progress.step(
      after,
      progress.factsOfWrite(writer, sequence, after.clockMs, uploads),
    );
    const version = versionAt(after.offset - 1, this.#foundedAtMs);
    const isBlind = record.kind === 'change' && record.isBlind === true;
    let ending: Ending | undefined;
    try {
      if (!Progress.isTooLate(record.sentAtMs, isBlind ? timeMs : after.clockMs)) {
        ending = await (record.kind === 'flush'
          ? this.#flush(record, step)
          : this.#change(record, after, version, step));
      }
      if (ending === undefined) await this.#contents.commit(step);
    } finally {
      for (const upload of uploads) this.staging.drop(upload);
    }
    const [{ bytes, keys } = { bytes: 0, keys: 0 }] = this.#contents.holdings(tenant);
    this.#results.keepOutcome(writer, sequence, {
      ...(ending ?? { verdict: 'lapsed', found: [], reply: [] }),
      version,
      usage: { offset: after.offset, bytes, keys },
    });
  }

  /** It takes many transactions. After a crash it is still the next record, and runs again. */
  async #flush({ tenant }: Flush, step: Step): Promise<Ending> {
    this.checkpoint?.abandon('a tenant flushed its keys');
    await this.#contents.removeTenant(tenant);
    await this.#contents.commit(step);
    return { verdict: 'ran', found: [], reply: [] };
  }

  async #change(change: Change, after: Place, version: bigint, step: Step) {
    const commands = await this.#withValues(change, after);
    if (commands === undefined) return undefined;
    const { tenant, bucket, protocol, guards, allowed } = change;
    await this.checkpoint?.preserve(tenant, keysOfChange(change));
    const span = this.#beginSpan(change);
    const running = this.#contents.store.runOnReplica({
      tenant,
      // Whatever its class, since interactive changes wait behind it in the log.
      lane: 'interactive',
      clockMs: after.clockMs,
      version,
      bucket,
      protocol,
      guards,
      commands,
      allowed,
      notes: step.notes,
      span,
    });
    const { verdict, found, reply } = await endWith(span, running);
    step.take();
    return { verdict, found, reply: this.#results.lend(reply) };
  }

  #beginSpan({ traceparent, tenant, sentAtMs }: Change): Span | undefined {
    if (!tracer.isOn || Date.now() - sentAtMs > TRACED_FOR_MS) return undefined;
    return tracer.follow(traceparent, 'apply on replica', 'consumer', {
      'nearstore.tenant': tenant,
      'nearstore.partition': this.#contents.progress.partition,
    });
  }

  /** Undefined if an upload has lapsed. */
  async #withValues({ tenant, commands }: Change, after: Place): Promise<Content[][] | undefined> {
    const filled: Content[][] = [];
    for (const command of commands) {
      const contents: Content[] = [];
      for (const argument of command) {
        let content: Content | undefined = argument instanceof Uint8Array ? argument : undefined;
        if (!(argument instanceof Uint8Array)) {
          const start = this.#contents.progress.startOfUpload(argument.upload, after.clockMs);
          if (start !== undefined)
            content = await this.staging.whole(tenant, argument, start, after.offset);
        }
        if (content === undefined) return undefined;
        contents.push(content);
      }
      filled.push(contents);
    }
    return filled;
  }

  #warnOfForeignRecord({ offset }: LogRecord): void {
    if (this.#hasWarned) return;
    this.#hasWarned = true;
    const { partition } = this.#contents.progress;
    this.#log.warn(
      { partition, offset },
      'skipping a record that no sidecar wrote, and any like it',
    );
  }
}

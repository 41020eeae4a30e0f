import { setImmediate as nextTurn } from 'node:timers/promises';
import type { KafkaRecord, NativeKafka, Place, RecordPage } from '../engine/kafka-types.js';
import { KafkaError, rethrow, toKafkaError } from './errors.js';

const START_OFFSET = -2;
/** Longer than a broker holds back a reader that is over its quota. */
const STALLED_MS = 15_000;

export interface Follower {
  /**
   * Gets each record once, in order, and no more until it resolves. It also comes without records
   * when the end is reached. It must not throw.
   */
  onRecords(records: KafkaRecord[], isAtEnd: boolean): void | Promise<void>;
  /** The offset is trimmed, or past the end. Following has ended. */
  onOutOfRange(): void;
  /** Kafka says why nothing comes, such as a missing topic or ACL. Following goes on. */
  onTrouble?(error: Error): void;
}

/** What the addon has at hand, whenever that may have changed, until any of the signals aborts. */
async function* pagesOf(
  native: NativeKafka,
  place: Place,
  offset: number,
  signals: AbortSignal[],
): AsyncGenerator<RecordPage> {
  const reader = native.openReader(place, offset);
  let wake = (): void => undefined;
  const onAbort = (): void => {
    wake();
  };
  for (const signal of signals) signal.addEventListener('abort', onAbort);
  try {
    // Nobody is called back from within the call that opened the reader.
    await Promise.resolve();
    while (!signals.some(({ aborted }) => aborted)) {
      const news = new Promise<void>((resolve) => (wake = resolve));
      const page = native.takeRecords(reader, wake);
      yield page;
      await (page.records.length === 0 || page.isAtEnd ? news : nextTurn());
    }
  } finally {
    for (const signal of signals) signal.removeEventListener('abort', onAbort);
    native.release(reader);
  }
}

function requireOffset(offset: number): number {
  if (Number.isSafeInteger(offset) && offset >= 0) return offset;
  throw new RangeError(`${offset} is not an offset`);
}

export function follow(
  native: NativeKafka,
  closing: AbortSignal,
  place: Place,
  from: number | 'start',
  follower: Follower,
): () => void {
  const stopping = new AbortController();
  const offset = from === 'start' ? START_OFFSET : requireOffset(from);
  const hasStopped = (): boolean => stopping.signal.aborted;
  async function run(): Promise<void> {
    let wasAtEnd = false;
    for await (const page of pagesOf(native, place, offset, [closing, stopping.signal])) {
      const { records, isAtEnd, isOutOfRange, trouble } = page;
      if (hasStopped()) return;
      if (records.length > 0 || (isAtEnd && !wasAtEnd)) await follower.onRecords(records, isAtEnd);
      wasAtEnd = isAtEnd;
      // The follower may have stopped meanwhile.
      if (hasStopped()) return;
      if (isOutOfRange) {
        follower.onOutOfRange();
        return;
      }
      if (trouble !== undefined) follower.onTrouble?.(toKafkaError(trouble));
    }
  }
  void run();
  return () => {
    stopping.abort();
  };
}

export async function* read(
  native: NativeKafka,
  closing: AbortSignal,
  place: Place,
  from: number,
  to: number,
): AsyncGenerator<KafkaRecord> {
  if (requireOffset(from) >= to) return;
  // librdkafka does not always tell a reader that its topic is missing.
  await native.bounds(place).catch(rethrow);
  const stalling = new AbortController();
  const startClock = () =>
    setTimeout(() => {
      stalling.abort();
    }, STALLED_MS);
  let clock = startClock();
  try {
    for await (const page of pagesOf(native, place, from, [closing, stalling.signal])) {
      const last = page.records.at(-1);
      if (last !== undefined) {
        clearTimeout(clock);
        yield* page.records.filter(({ offset }) => offset < to);
        if (last.offset + 1 >= to) return;
        clock = startClock();
      }
      if (page.trouble !== undefined) throw toKafkaError(page.trouble);
      if (page.isOutOfRange || page.isAtEnd) {
        throw new KafkaError('outOfRange', `${place.topic} lacks offsets from ${from} to ${to}`);
      }
    }
  } finally {
    clearTimeout(clock);
  }
  throw new KafkaError('unavailable', `Kafka does not serve ${place.topic}`);
}

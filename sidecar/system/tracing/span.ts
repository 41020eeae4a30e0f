import { randomId, type Lineage } from './context.js';

/** Beyond this, the wall clock has been set, and the monotonic one has not followed. */
const MAX_DRIFT_MS = 10;

export type SpanKind = 'server' | 'client' | 'producer' | 'consumer' | 'internal';
export type Attributes = Record<string, string | number | boolean | undefined>;

/** Where the time of a request went, as the lanes measured it. */
export interface Work {
  queueNs: number;
  deviceNs: number;
  tier: number;
  lane: string;
  /** It broke its tenant's p99 target. */
  isSlow: boolean;
  /** It is traced for that, whatever the sampler says. */
  isUrgent: boolean;
}

/** A span that has ended, as plain data that can go to another thread. */
export interface SpanRecord {
  name: string;
  kind: SpanKind;
  traceId: string;
  spanId: string;
  parentId: string | undefined;
  startMs: number;
  endMs: number;
  attributes: Attributes;
  /** A code, since a message could quote a key or a value. */
  error: string | undefined;
  /** Kept for what it shows, and so the last to be dropped. Such spans have bounds of their own. */
  isUrgent: boolean;
}

let clockOffsetMs = performance.timeOrigin;

/** Milliseconds since the epoch, to the microsecond. */
export function preciseNowMs(): number {
  const monotonicMs = performance.now();
  const driftMs = Date.now() - monotonicMs - clockOffsetMs;
  if (Math.abs(driftMs) > MAX_DRIFT_MS) clockOffsetMs += driftMs;
  return monotonicMs + clockOffsetMs;
}

/** In place, since spreading objects with such keys is slow. */
export function addWork(attributes: Attributes, work: Work): void {
  attributes['nearstore.class'] = work.lane;
  attributes['nearstore.tier'] = work.tier;
  attributes['nearstore.queue_us'] = work.queueNs / 1000;
  attributes['nearstore.device_us'] = work.deviceNs / 1000;
  attributes['nearstore.sla_missed'] = work.isSlow;
}

/** A span under way. One that is not sampled is cheap, and is kept only if it turns out to matter. */
export class Span {
  readonly isSampled: boolean;
  startMs = preciseNowMs();
  readonly #onEnd: (record: SpanRecord) => void;
  readonly #parentId: string | undefined;
  #traceId: string | undefined;
  #spanId: string | undefined;
  #work: Work | undefined;
  #error: string | undefined;
  #isKept = false;

  constructor(
    readonly name: string,
    readonly kind: SpanKind,
    readonly attributes: Attributes,
    { traceId, parentId, isSampled }: Lineage,
    onEnd: (record: SpanRecord) => void,
  ) {
    this.isSampled = isSampled;
    this.#traceId = traceId;
    this.#parentId = parentId;
    this.#onEnd = onEnd;
  }

  /** For work that goes on elsewhere. If this span is not sampled, that is its parent's child. */
  get traceparent(): string | undefined {
    if (this.isSampled) return `00-${this.#ids().join('-')}-01`;
    return this.#parentId && `00-${this.#ids()[0]}-${this.#parentId}-00`;
  }

  child(name: string, kind: SpanKind, attributes: Attributes): Span | undefined {
    if (!this.isSampled) return undefined;
    const [traceId, parentId] = this.#ids();
    return new Span(name, kind, attributes, { traceId, parentId, isSampled: true }, this.#onEnd);
  }

  /** The addon calls this for each job, or only for an urgent one if the span is not sampled. */
  noteWork(work: Work): void {
    const before = this.#work;
    this.#isKept ||= work.isUrgent;
    this.#work =
      before === undefined
        ? work
        : {
            queueNs: before.queueNs + work.queueNs,
            deviceNs: before.deviceNs + work.deviceNs,
            tier: Math.max(before.tier, work.tier),
            lane: before.lane === 'batch' ? 'batch' : work.lane,
            isSlow: before.isSlow || work.isSlow,
            isUrgent: this.#isKept,
          };
  }

  /** Whether or not it is sampled. */
  keep(): void {
    this.#isKept = true;
  }

  fail(code: string): void {
    this.#error = code;
  }

  end(): void {
    if (!this.isSampled && !this.#isKept) return;
    if (this.#work !== undefined) addWork(this.attributes, this.#work);
    const [traceId, spanId] = this.#ids();
    this.#onEnd({
      name: this.name,
      kind: this.kind,
      traceId,
      spanId,
      parentId: this.#parentId,
      startMs: this.startMs,
      endMs: Math.max(this.startMs, preciseNowMs()),
      attributes: this.attributes,
      error: this.#error,
      isUrgent: this.#isKept,
    });
  }

  #ids(): [traceId: string, spanId: string] {
    return [(this.#traceId ??= randomId(16)), (this.#spanId ??= randomId(8))];
  }
}

/** Ends the span with the promise, and gives it the code of a failure. */
export function endWith<Result>(span: Span | undefined, work: Promise<Result>): Promise<Result> {
  if (span === undefined) return work;
  return work
    .catch((error: unknown) => {
      span.fail(codeOf(error));
      throw error;
    })
    .finally(() => {
      span.end();
    });
}

export function codeOf(error: unknown): string {
  const { code } = Object(error) as { code?: unknown };
  return typeof code === 'string' ? code : 'ERR';
}

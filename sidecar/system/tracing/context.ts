// Which trace a request belongs to, and whether it is sampled. native/engine/tracing has the same
// rules for resp.sock.
import { randomBytes } from 'node:crypto';

const TRACEPARENT =
  /^(?!ff)(?!00.{53}.)[\da-f]{2}-(?!0{32})([\da-f]{32})-(?!0{16})([\da-f]{16})-([\da-f]{2})(?:-|$)/;
const ACTIVATION = /^[\w.-]{1,64}$/;
const TRACE_ID = /^(?!0{32})[\da-f]{32}$/;

/** What OTEL_TRACES_SAMPLER asks for. */
export interface Sampling {
  ratio: number;
  followsParent: boolean;
}

/** Without a trace id, a span begins a trace. */
export interface Lineage {
  traceId?: string;
  parentId?: string;
  isSampled: boolean;
}

/** Drawn in bulk, since one call for each id would be a fifth of a span's cost. */
let randomDigits = '';

export function randomId(bytes: 8 | 16): string {
  if (randomDigits.length < 2 * bytes) randomDigits = randomBytes(4096).toString('hex');
  const id = randomDigits.slice(0, 2 * bytes);
  randomDigits = randomDigits.slice(2 * bytes);
  return id;
}

export function activationOrNone(text: string | undefined): string | undefined {
  return text !== undefined && ACTIVATION.test(text) ? text : undefined;
}

/** Trace Context asks that a bad one be ignored, not refused. */
export function readTraceparent(text = ''): Required<Lineage> | undefined {
  const [, traceId, parentId, flags = ''] = TRACEPARENT.exec(text) ?? [];
  if (traceId === undefined || parentId === undefined) return undefined;
  return { traceId, parentId, isSampled: (parseInt(flags, 16) & 1) === 1 };
}

/** As OpenTelemetry's JavaScript SDK does, so that a function that uses it picks the same traces. */
function isWithinRatio(traceId: string, ratio: number): boolean {
  let lot = 0;
  for (let offset = 0; offset < traceId.length; offset += 8) {
    lot = (lot ^ parseInt(traceId.slice(offset, offset + 8), 16)) >>> 0;
  }
  return lot < ratio * 2 ** 32;
}

/** OpenWhisk's activation ids have the form of trace ids, and serve as them if there is no other. */
export function lineageOf(sampling: Sampling, traceparent?: string, activation = ''): Lineage {
  const parent = readTraceparent(traceparent);
  if (parent !== undefined && sampling.followsParent) return parent;
  const traceId = parent?.traceId ?? (TRACE_ID.test(activation) ? activation : undefined);
  if (traceId === undefined) return { isSampled: Math.random() < sampling.ratio };
  return { traceId, parentId: parent?.parentId, isSampled: isWithinRatio(traceId, sampling.ratio) };
}

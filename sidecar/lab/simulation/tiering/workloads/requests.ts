import type { Random } from '../../../../control/learning/random.js';
import { OPS, type TraceRequest } from '../../../workload/trace/trace.js';

export type TimedRequest = Pick<TraceRequest, 'timeSeconds' | 'op' | 'keyId' | 'sizeBytes'>;

/** Requests in order of time. An op is an index into `OPS`, and keys are numbered from zero. */
export interface RequestColumns {
  timesSeconds: Float64Array;
  ops: Uint8Array;
  keyIds: Uint32Array;
  sizesBytes: Uint32Array;
}

/** Takes the first `count`, of which there must be as many. */
export function toColumns(requests: Iterable<TimedRequest>, count: number): RequestColumns {
  const columns = {
    timesSeconds: new Float64Array(count),
    ops: new Uint8Array(count),
    keyIds: new Uint32Array(count),
    sizesBytes: new Uint32Array(count),
  };
  let row = 0;
  for (const { timeSeconds, op, keyId, sizeBytes } of requests) {
    if (row === count) break;
    columns.timesSeconds[row] = timeSeconds;
    columns.ops[row] = OPS.indexOf(op);
    columns.keyIds[row] = keyId;
    // An empty value would take neither room nor, on some devices, time.
    columns.sizesBytes[row++] = Math.max(sizeBytes, 1);
  }
  return columns;
}

/** If all times are whole seconds, each request gets a random moment of its second, in order. */
export function spreadWithinSeconds(timesSeconds: Float64Array, random: Random): Float64Array {
  if (!timesSeconds.every(Number.isInteger)) return timesSeconds;
  return timesSeconds.map((second) => second + random.fraction()).sort();
}

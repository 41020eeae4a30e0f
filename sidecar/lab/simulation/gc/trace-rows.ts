import { OPS, type Trace } from '../../workload/trace/trace.js';

const CHUNK_BYTES = 64 * 1024;
/** The simulator's memory grows with the chunks that a trace moves. */
const MAX_CHUNKS = 6_000_000;
const NUMBERS_PER_ROW = 4;

/** The trace as the native simulator takes it: all of it, or as much of its start as fits. */
export function toTraceRows(trace: Trace): { numbers: Float64Array; rows: number } {
  const numbers = new Float64Array(NUMBERS_PER_ROW * Math.min(trace.length, MAX_CHUNKS));
  let rows = 0;
  let chunks = 0;
  for (const { timeSeconds, keyId, sizeBytes, op } of trace) {
    chunks += Math.max(1, Math.ceil(sizeBytes / CHUNK_BYTES));
    if (chunks > MAX_CHUNKS) break;
    numbers.set([timeSeconds, keyId, sizeBytes, OPS.indexOf(op)], NUMBERS_PER_ROW * rows++);
  }
  return { numbers: numbers.subarray(0, NUMBERS_PER_ROW * rows), rows };
}

import type { LogRecord } from '../data-log/logs.js';
import { decode, NewerFormat } from '../protocol/encoding.js';
import { recordSchema, type ChangeRecord } from './records.js';

/** Undefined for bytes that no sidecar wrote, which every replica skips alike. */
export function readRecord({ value }: LogRecord): ChangeRecord | undefined {
  try {
    return decode(recordSchema, value);
  } catch (error) {
    if (error instanceof NewerFormat) throw error;
    return undefined;
  }
}

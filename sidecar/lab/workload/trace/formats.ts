import {
  parseChoice,
  parseName,
  parseOffset,
  parseOptionalName,
  parseSize,
  parseTime,
  parseTtlSeconds,
  parseTruth,
} from './fields.js';
import type { Notation } from './notation.js';
import { OPS, type TraceRow } from './trace.js';

/** The text of a row's cell, by column name; empty where the file has no such column. */
export type Cells = (column: string) => string;

export interface TraceFormat {
  /** The columns that a header must name, or all columns in order for a format without one. */
  columns: string[];
  optionalColumns?: string[];
  /** Where white space inside quotes counts. */
  keyColumn?: string;
  /** Those that show how the file writes numbers. */
  numberColumns: string[];
  /** Only for a format without a header: whether these cells are one of its rows. */
  recognisesRow?: (cells: string[]) => boolean;
  requestsIn(cell: Cells, notation: Notation): TraceRow[];
}

const nearstore: TraceFormat = {
  columns: ['time', 'op', 'key', 'size'],
  optionalColumns: ['tenant', 'function', 'class', 'ttl'],
  keyColumn: 'key',
  numberColumns: ['time', 'size', 'ttl'],
  requestsIn(cell, notation) {
    const op = parseChoice('op', cell('op'), OPS);
    if (op === 'put' && cell('size') === '') throw new Error('a put needs a size');
    const hint = parseChoice('class', cell('class') || 'auto', ['interactive', 'batch', 'auto']);
    return [
      {
        timeSeconds: parseTime(cell('time'), notation),
        op,
        key: parseName('key', cell('key')),
        sizeBytes: parseSize(cell('size') || '0', notation),
        ttlSeconds: parseTtlSeconds(cell('ttl'), notation),
        tenant: parseOptionalName('tenant', cell('tenant')),
        functionName: parseOptionalName('function', cell('function')),
        requestClass: hint === 'auto' ? undefined : hint,
      },
    ];
  },
};

const azureBlobs: TraceFormat = {
  columns: ['timestamp', 'anonblobname', 'blobbytes', 'read', 'write'],
  optionalColumns: ['anonappname'],
  keyColumn: 'anonblobname',
  numberColumns: ['timestamp', 'blobbytes'],
  requestsIn(cell, notation) {
    const isSet = (column: string): boolean => parseTruth(column, cell(column));
    const timeSeconds = parseTime(cell('timestamp'), notation, 1000);
    // As milliseconds, ten digits would be a day in early 1970.
    if (timeSeconds >= 1e6 && timeSeconds < 1e7) {
      throw new Error(`Timestamp "${cell('timestamp')}" looks like seconds; write milliseconds`);
    }
    const key = parseName('AnonBlobName', cell('anonblobname'));
    const sizeBytes = parseSize(cell('blobbytes') || '0', notation);
    const functionName = parseOptionalName('AnonAppName', cell('anonappname'));

    const requests: TraceRow[] = [];
    if (isSet('read')) requests.push({ timeSeconds, op: 'get', key, sizeBytes, functionName });
    if (isSet('write')) requests.push({ timeSeconds, op: 'put', key, sizeBytes, functionName });
    return requests;
  },
};

const msrCambridge: TraceFormat = {
  columns: ['filetime', 'host', 'disk', 'type', 'offset', 'size', 'response time'],
  numberColumns: ['filetime', 'size'],
  // Either sign is enough, or a damaged first row would be skipped as a title.
  recognisesRow: ([filetime = '', , , type = '', ...rest]) =>
    /^\d{17,18}$/.test(filetime) || (/^(read|write)$/i.test(type) && rest.length >= 2),
  requestsIn(cell, notation) {
    const place = [
      parseName('host', cell('host')),
      parseName('disk', cell('disk')),
      parseOffset(cell('offset')),
    ];
    return [
      {
        // A double holds a filetime to about 2 µs, and ties keep the order of the file.
        timeSeconds: parseTime(cell('filetime'), notation, 1e7),
        op: parseChoice('type', cell('type'), ['read', 'write']) === 'read' ? 'get' : 'put',
        key: place.join(':'),
        sizeBytes: parseSize(cell('size'), notation),
      },
    ];
  },
};

export const FORMATS = [nearstore, azureBlobs, msrCambridge];

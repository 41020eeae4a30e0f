import {
  parseChoice,
  parseName,
  parseOptionalName,
  parseSize,
  parseTime,
  parseTtlSeconds,
} from './fields.js';
import { OPS, type TraceRow } from './trace.js';

/** The text of a row's cell, by column name; empty where the file has no such column. */
export type Cells = (column: string) => string;

export interface TraceFormat {
  /** The columns that a header must name, or all columns in order for a format without one. */
  columns: string[];
  optionalColumns?: string[];
  /** Only for a format without a header: whether these cells are one of its rows. */
  recognisesRow?: (cells: string[]) => boolean;
  requestsIn(cell: Cells, delimiter: string): TraceRow[];
}

const nearstore: TraceFormat = {
  columns: ['time', 'op', 'key', 'size'],
  optionalColumns: ['tenant', 'function', 'class', 'ttl'],
  requestsIn(cell, delimiter) {
    const op = parseChoice('op', cell('op'), OPS);
    if (op === 'put' && cell('size') === '') throw new Error('a put needs a size');
    const hint = parseChoice('class', cell('class') || 'auto', ['interactive', 'batch', 'auto']);
    return [
      {
        timeSeconds: parseTime(cell('time'), delimiter),
        op,
        key: parseName('key', cell('key')),
        sizeBytes: parseSize(cell('size') || '0'),
        ttlSeconds: parseTtlSeconds(cell('ttl'), delimiter),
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
  requestsIn(cell, delimiter) {
    const isSet = (column: string): boolean =>
      parseChoice(column, cell(column), ['true', 'false']) === 'true';
    const timeSeconds = parseTime(cell('timestamp'), delimiter, 1000);
    const key = parseName('AnonBlobName', cell('anonblobname'));
    const sizeBytes = parseSize(cell('blobbytes') || '0');
    const functionName = parseOptionalName('AnonAppName', cell('anonappname'));

    const requests: TraceRow[] = [];
    if (isSet('read')) requests.push({ timeSeconds, op: 'get', key, sizeBytes, functionName });
    if (isSet('write')) requests.push({ timeSeconds, op: 'put', key, sizeBytes, functionName });
    return requests;
  },
};

const msrCambridge: TraceFormat = {
  columns: ['filetime', 'host', 'disk', 'type', 'offset', 'size', 'response time'],
  recognisesRow: ([filetime = '', , , type = '']) =>
    /^\d+$/.test(filetime) && /^(read|write)$/i.test(type),
  requestsIn(cell, delimiter) {
    const place = ['host', 'disk', 'offset'].map((column) => parseName(column, cell(column)));
    return [
      {
        // A double holds a filetime to about 2 µs, and ties keep the order of the file.
        timeSeconds: parseTime(cell('filetime'), delimiter, 1e7),
        op: parseChoice('type', cell('type'), ['read', 'write']) === 'read' ? 'get' : 'put',
        key: place.join(':'),
        sizeBytes: parseSize(cell('size')),
      },
    ];
  },
};

export const FORMATS = [nearstore, azureBlobs, msrCambridge];

// The few replies that are made here, and not by a replica.
import { StoreError, type StoreErrorCode } from '../../engine/store-error.js';
import { messageOf } from './refusals.js';

const OWN_PREFIX: StoreErrorCode[] = [
  'OOM',
  'LOADING',
  'IOERR',
  'TRYAGAIN',
  'UNCERTAIN',
  'NOCLUSTER',
];
const LINE_END = Buffer.from('\r\n');

export const OK = Buffer.from('+OK\r\n');

export function errorFrame(error: unknown): Buffer {
  const prefix =
    error instanceof StoreError && OWN_PREFIX.includes(error.code) ? error.code : 'ERR';
  return Buffer.from(`-${prefix} ${messageOf(error).replace(/[\r\n]/g, ' ')}\r\n`);
}

export function integerFrame(integer: number): Buffer {
  return Buffer.from(`:${integer}\r\n`);
}

export function arrayHead(count: number): Buffer {
  return Buffer.from(`*${count}\r\n`);
}

export function nullArrayFrame(protocol: 2 | 3): Buffer {
  return Buffer.from(protocol === 2 ? '*-1\r\n' : '_\r\n');
}

export function bulkFrame(bytes: Uint8Array): Buffer {
  return Buffer.concat([Buffer.from(`$${bytes.length}\r\n`), bytes, LINE_END]);
}

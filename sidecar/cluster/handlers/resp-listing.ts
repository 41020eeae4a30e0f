// The commands of resp.sock that concern every partition.
import { formatBytes } from '../../config/values/units.js';
import { StoreError } from '../../engine/store-error.js';
import { flush } from '../requests/flush.js';
import type { Caller } from '../protocol/operations.js';
import type { Gateway } from '../requests/gateway.js';
import { asBuffer, type Piece } from '../protocol/pieces.js';
import { countKeys } from '../requests/reads.js';
import { listPage } from './list-page.js';
import type { ReplyClaim } from './reply-memory.js';
import { arrayHead, bulkFrame, integerFrame, OK } from '../protocol/resp-frames.js';

const DEFAULT_SCAN_COUNT = 10;
const MAX_PAGE_KEYS = 10_000;
const MAX_LIST_BYTES = 256 * 1024 ** 2;

type Handler = (
  gateway: Gateway,
  caller: Caller,
  given: Buffer[],
  memory: ReplyClaim,
) => Promise<Piece[]>;

function invalid(message: string): StoreError {
  return new StoreError('INVALID_ARGUMENT', message);
}

function readScan([cursor, ...options]: Buffer[]) {
  if (!/^\d{1,20}$/.test(String(cursor))) throw invalid('invalid cursor');
  const pattern: Buffer = Buffer.from('*');
  const scan = {
    cursor: Number(String(cursor)),
    limit: DEFAULT_SCAN_COUNT,
    pattern,
    wantsStrings: true,
  };
  for (let index = 0; index < options.length; index += 2) {
    const name = String(options[index]).toLowerCase();
    const value = options[index + 1];
    if (value === undefined) throw invalid('syntax error');
    if (name === 'count') {
      if (!/^-?\d{1,18}$/.test(String(value)))
        throw invalid('value is not an integer or out of range');
      scan.limit = Math.min(Number(String(value)), MAX_PAGE_KEYS);
      if (scan.limit < 1) throw invalid('syntax error');
    } else if (name === 'match') {
      scan.pattern = value;
    } else if (name === 'type') {
      scan.wantsStrings = String(value).toLowerCase() === 'string';
    } else {
      throw invalid('syntax error');
    }
  }
  return scan;
}

const scan: Handler = async (gateway, caller, given) => {
  const asked = readScan(given);
  const { keys, cursor } = asked.wantsStrings
    ? await listPage(gateway, caller, asked)
    : { keys: [], cursor: 0 };
  const head = [arrayHead(2), bulkFrame(Buffer.from(String(cursor))), arrayHead(keys.length)];
  return [Buffer.concat([...head, ...keys.map(bulkFrame)])];
};

const keys: Handler = async (gateway, caller, [pattern = Buffer.alloc(0)], memory) => {
  const frames: Buffer[] = [];
  let count = 0;
  let sizeBytes = 0;
  let cursor = 0;
  do {
    const page = await listPage(gateway, caller, { cursor, limit: MAX_PAGE_KEYS, pattern });
    const frame = Buffer.concat(page.keys.map(bulkFrame));
    frames.push(frame);
    count += page.keys.length;
    sizeBytes += frame.length;
    if (sizeBytes > MAX_LIST_BYTES)
      throw invalid(`a list of keys is at most ${formatBytes(MAX_LIST_BYTES)}; use SCAN`);
    memory.growTo(sizeBytes);
    ({ cursor } = page);
  } while (cursor !== 0);
  return [arrayHead(count), ...frames];
};

const dbsize: Handler = async (gateway, caller) => [integerFrame(await countKeys(gateway, caller))];

const flushdb: Handler = async (gateway, { tenant }, given) => {
  if (given.length > 1 || !given.every((mode) => /^a?sync$/i.test(String(mode))))
    throw invalid('syntax error');
  await flush(gateway, tenant);
  return [OK];
};

const HANDLERS = new Map(Object.entries({ scan, keys, dbsize, flushdb }));

/** Undefined for any other command. */
export function runAcrossPartitions(
  gateway: Gateway,
  caller: Caller,
  name: string,
  given: Piece[],
  memory: ReplyClaim,
) {
  const handler = HANDLERS.get(name);
  if (handler === undefined) return undefined;
  const texts = given.filter((argument) => argument instanceof Uint8Array).map(asBuffer);
  if (texts.length < given.length)
    throw invalid('an argument that is not a value is at most 4 KiB');
  return handler(gateway, caller, texts, memory);
}

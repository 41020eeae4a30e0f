import { isStream, toBytes, toCursor, toLifetimeMs, toRequest } from '../../engine/arguments.js';
import type { Keys, ReadableValue } from '../../engine/keys.js';
import { StoreError } from '../../engine/store-error.js';
import {
  MAX_INTERACTIVE_BYTES,
  type Bytes,
  type Conditions,
  type KeyPage,
  type ListOptions,
  type OpenOptions,
  type PutOptions,
  type PutResult,
  type RequestOptions,
} from '../../engine/types.js';
import type { Argument, Reply, Request } from '../protocol/operations.js';
import type { Gateway } from '../requests/gateway.js';
import { asBuffer, closeAll, readAcross } from '../protocol/pieces.js';
import { read, readWhenWritten } from '../requests/reads.js';
import { write, type WriteOptions } from '../requests/writes.js';
import { listPage } from './list-page.js';

const DEFAULT_PAGE_KEYS = 1000;

const word = (text: string | number | bigint) => Buffer.from(String(text));

function requestFor<Given>(
  name: Bytes,
  options: RequestOptions & Conditions,
  command: (key: Uint8Array) => Given[],
): Request<Given> {
  const { tenant, key, lane = 'interactive', span } = toRequest(name, options);
  if (span !== undefined) span.attributes['nearstore.class'] = lane;
  const guards = [{ key, ifMatch: options.ifMatch, ifNoneMatch: options.ifNoneMatch }];
  const readsLocally = options.consistency === 'local';
  return {
    tenant,
    lane,
    readsLocally,
    span,
    keys: [key],
    protocol: 2,
    guards,
    commands: [command(key)],
  };
}

/** The reply's first line without its type, and where the rest starts. Throws if it is an error. */
function headOf({ hasRun, found, pieces: [first] }: Reply): { text: string; sizeBytes: number } {
  if (!hasRun) {
    const cause =
      found[0]?.version === 0n
        ? 'the key does not exist'
        : 'the key exists, with a version that the condition rules out';
    throw new StoreError('CONDITION_FAILED', cause);
  }
  const bytes = first instanceof Uint8Array ? asBuffer(first) : Buffer.alloc(0);
  const end = bytes.indexOf('\r\n');
  const text = bytes.toString('latin1', 1, end);
  if (bytes.toString('latin1', 0, 1) !== '-') return { text, sizeBytes: end + 2 };
  const message = text.replace(/^ERR /, '');
  if (message.includes('not an integer')) throw new StoreError('NOT_AN_INTEGER', message);
  throw new StoreError(message.includes('overflow') ? 'OVERFLOW' : 'INVALID_ARGUMENT', message);
}

function valueOf(reply: Reply): ReadableValue | undefined {
  const {
    found: [found],
    pieces,
  } = reply;
  if (found === undefined || found.version === 0n) return undefined;
  const head = headOf(reply);
  const sizeBytes = Number(head.text);
  const [whole] = pieces;
  const isAtHand = pieces.length === 1 && whole instanceof Uint8Array;
  return {
    version: found.version,
    expiresAtMs: found.deadlineMs === 0 ? undefined : found.deadlineMs,
    sizeBytes,
    bytes: isAtHand
      ? asBuffer(whole).subarray(head.sizeBytes, head.sizeBytes + sizeBytes)
      : undefined,
    readInto: (target, offset) => readAcross(pieces, target, head.sizeBytes + offset),
    close() {
      closeAll(pieces);
    },
  };
}

/** A stream that turns out small goes into the change itself. */
async function toArgument(
  value: Bytes | AsyncIterable<Bytes>,
  expectedBytes: number,
): Promise<Argument> {
  if (!isStream(value)) return toBytes(value, 'a value');
  const iterator = value[Symbol.asyncIterator]();
  const next = async () => {
    const step = await iterator.next();
    return step.done === true ? undefined : toBytes(step.value, 'a value');
  };
  const start: Buffer[] = [];
  for (let sizeBytes = 0; sizeBytes <= MAX_INTERACTIVE_BYTES;) {
    const piece = await next();
    if (piece === undefined) return Buffer.concat(start);
    start.push(Buffer.from(piece));
    sizeBytes += piece.length;
  }
  async function* all(): AsyncGenerator<Uint8Array> {
    yield* start;
    for (let piece = await next(); piece !== undefined; piece = await next()) yield piece;
  }
  return { pieces: all(), expectedBytes };
}

/** A cluster's shared scope, with the engine's own calls. */
export class SharedKeys implements Keys {
  readonly #gatewayFor: (tenant: string) => Promise<Gateway>;
  readonly #writing: WriteOptions;

  constructor(gatewayFor: (tenant: string) => Promise<Gateway>, writing: WriteOptions = {}) {
    this.#gatewayFor = gatewayFor;
    this.#writing = writing;
  }

  /** Waits, and is refused, as a write would be. */
  async untilJoined(tenant: string): Promise<void> {
    await (await this.#gatewayFor(tenant)).link();
  }

  async open(name: Bytes, options: OpenOptions = {}): Promise<ReadableValue | undefined> {
    const unguarded = { ...options, ifMatch: undefined, ifNoneMatch: undefined };
    const request = requestFor(name, unguarded, (key) => [word('get'), key]);
    const gateway = await this.#gatewayFor(request.tenant);
    const { waitMs, signal } = options;
    if (!waitMs) return valueOf(await read(gateway, request));
    return valueOf(await readWhenWritten(gateway, request, waitMs, () => signal?.aborted ?? false));
  }

  async put(
    name: Bytes,
    value: Bytes | AsyncIterable<Bytes>,
    options: PutOptions = {},
  ): Promise<PutResult> {
    const ttlMs = toLifetimeMs(options.ttlMs);
    const expiry = ttlMs === undefined ? [] : [word('px'), word(ttlMs)];
    try {
      const argument = await toArgument(value, options.expectedBytes ?? 0);
      const reply = await this.#write(
        requestFor(name, options, (key) => [word('set'), key, argument, ...expiry]),
      );
      headOf(reply);
      return { version: reply.version, isNew: reply.found[0]?.version === 0n };
    } finally {
      // A generator that was refused half way has to let go of what it reads from.
      if (isStream(value)) await value[Symbol.asyncIterator]().return?.();
    }
  }

  async delete(name: Bytes, options: RequestOptions & Conditions = {}): Promise<boolean> {
    const reply = await this.#write(requestFor(name, options, (key) => [word('del'), key]));
    return headOf(reply).text === '1';
  }

  async increment(name: Bytes, by: bigint, options: RequestOptions = {}): Promise<bigint> {
    const reply = await this.#write(
      requestFor(name, options, (key) => [word('incrby'), key, word(by)]),
    );
    return BigInt(headOf(reply).text);
  }

  async list(options: ListOptions = {}): Promise<KeyPage> {
    const caller = requestFor(options.prefix ?? '', options, () => []);
    const prefix = asBuffer(caller.keys[0] ?? Buffer.alloc(0)).toString('latin1');
    const { keys, cursor } = await listPage(await this.#gatewayFor(caller.tenant), caller, {
      cursor: Number(toCursor(options.cursor)),
      limit: options.limit ?? DEFAULT_PAGE_KEYS,
      pattern: Buffer.from(`${prefix.replace(/[\\*?[\]]/g, '\\$&')}*`, 'latin1'),
    });
    return { keys: keys.map(asBuffer), cursor: cursor === 0 ? null : String(cursor) };
  }

  async #write(request: Request): Promise<Reply> {
    return write(await this.#gatewayFor(request.tenant), request, this.#writing);
  }
}

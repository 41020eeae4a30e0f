import { Readable } from 'node:stream';
import { checkKey, checkTtl, isBytes, isIterable, kindOf } from '../arguments.js';
import type { Context } from '../context.js';
import { invalidArgument, NearstoreError, unknownOutcome } from '../error.js';
import type { Key, WriteOptions } from '../options.js';
import { reading } from '../resp/request.js';
import { send } from '../resp/send.js';
import { throwIfOver, writeLimit } from '../time/limit.js';
import { loadUndici } from './dispatchers.js';
import { errorOfResponse, httpFailure, requestKey, withRetries } from './http-request.js';
import { Transfer } from './transfer.js';

export type Source = Iterable<string | Uint8Array> | AsyncIterable<string | Uint8Array>;

/** One pass over a source, which remembers how far it got. */
class Body {
  isStarted = false;
  /** Until then the sidecar cannot have the whole value, and so has stored nothing. */
  isWhole = false;
  sourceFailure: { error: unknown } | undefined;

  async *chunks(source: Source, transfer: Transfer): AsyncGenerator<Uint8Array, void> {
    this.isStarted = true;
    try {
      for await (const chunk of source) {
        if (typeof chunk !== 'string' && !isBytes(chunk)) {
          throw invalidArgument(`a chunk is a string or a Uint8Array; got ${kindOf(chunk)}`);
        }
        transfer.noteProgress();
        yield typeof chunk === 'string' ? Buffer.from(chunk) : chunk;
      }
    } catch (error) {
      this.sourceFailure = { error };
      throw error;
    }
    transfer.signal.throwIfAborted();
    this.isWhole = true;
  }
}

function checkSource(source: unknown): Source {
  // Iterating these would give single characters or numbers.
  if (typeof source === 'string' || isBytes(source)) return [source];
  if (isIterable(source) || Symbol.asyncIterator in Object(source)) return source as Source;
  throw invalidArgument(`a source is a stream or an iterable of chunks; got ${kindOf(source)}`);
}

function ttlHeader(ttlMs: number | undefined): Record<string, string> {
  if (ttlMs === undefined || checkTtl(ttlMs) === Infinity) return {};
  return { 'nearstore-ttl': (ttlMs / 1000).toFixed(3) };
}

async function store(
  context: Context,
  key: Key,
  source: Source,
  options: WriteOptions | undefined,
): Promise<void> {
  const headers = ttlHeader(options?.ttlMs);
  const limit = writeLimit(context, options);
  const undici = await loadUndici();
  throwIfOver(limit);
  // Most sources can be read only once, so a restart is waited out before this one is touched.
  await send(context, limit, reading(['PING']));
  throwIfOver(limit);

  const transfer = new Transfer(context, options);
  const call = { context, transfer, undici };
  let latest = new Body();
  const attempt = async (): Promise<void> => {
    const body = (latest = new Body());
    const extra = { headers, body: body.chunks(source, transfer) };
    const response = await requestKey(call, 'PUT', key, extra).catch((cause: unknown) => {
      if (body.sourceFailure) throw body.sourceFailure.error;
      const failure = httpFailure(context, cause);
      throw body.isWhole ? unknownOutcome(failure) : failure;
    });
    if (response.statusCode >= 300) {
      const refusal = await errorOfResponse(response);
      // The device may have failed after it took the write.
      throw refusal.code === 'DAMAGED' && body.isWhole ? unknownOutcome(refusal) : refusal;
    }
    response.body.resume();
  };
  try {
    await withRetries(call, attempt, () => !latest.isStarted || Array.isArray(source));
    transfer.finish();
  } catch (error) {
    // The sidecar may have refused early, with the source still flowing.
    transfer.interrupt(new NearstoreError('ABORTED', 'the upload has failed'));
    throw error;
  }
}

/** `contextOf` may refuse the credential, and the source is then cleaned up as for any failure. */
export async function upload(
  contextOf: () => Context,
  key: Key,
  source: Source,
  options?: WriteOptions,
): Promise<void> {
  const stream = source instanceof Readable ? source : undefined;
  // A stream can fail before it is read, as one of a missing file does. Reading reports that.
  stream?.on('error', () => undefined);
  try {
    await store(contextOf(), checkKey(key), checkSource(source), options);
  } catch (error) {
    stream?.destroy();
    throw error;
  }
}

import { Readable } from 'node:stream';
import { checkKey } from '../arguments.js';
import type { Context } from '../context.js';
import type { CallOptions, Key } from '../options.js';
import { callLimit, throwIfOver } from '../time/limit.js';
import { loadUndici } from './dispatchers.js';
import { errorOfResponse, httpFailure, requestKey, withRetries } from './http-request.js';
import { Transfer } from './transfer.js';

/** The same bytes as the body, with this package's errors and limits. */
function relay(context: Context, transfer: Transfer, body: Readable): Readable {
  const stream = new Readable({
    read() {
      transfer.noteProgress();
      body.resume();
    },
    destroy(error, done) {
      transfer.finish();
      body.destroy();
      done(error);
    },
  });
  // A stream that nobody reads must not end the process. Readers still get the error.
  stream.on('error', () => undefined);
  transfer.onInterrupt((reason) => stream.destroy(reason));
  body.on('error', (cause) => stream.destroy(httpFailure(context, cause)));
  body.on('data', (chunk: Buffer) => {
    transfer.noteProgress();
    if (!stream.push(chunk)) body.pause();
  });
  body.on('end', () => {
    transfer.finish();
    stream.push(null);
  });
  return stream;
}

export async function download(
  context: Context,
  key: Key,
  options?: CallOptions,
): Promise<Readable | undefined> {
  checkKey(key);
  const limit = callLimit(context, options);
  const undici = await loadUndici();
  throwIfOver(limit);
  const transfer = new Transfer(context, options);
  const call = { context, transfer, undici };
  try {
    return await withRetries(call, async () => {
      const response = await requestKey(call, 'GET', key).catch((cause: unknown) => {
        throw httpFailure(context, cause);
      });
      const { statusCode, body } = response;
      if (body.errored) throw httpFailure(context, body.errored);
      if (statusCode === 200) return relay(context, transfer, body);
      if (statusCode !== 404) throw await errorOfResponse(response);
      body.resume();
      transfer.finish();
      return undefined;
    });
  } catch (error) {
    transfer.finish();
    throw error;
  }
}

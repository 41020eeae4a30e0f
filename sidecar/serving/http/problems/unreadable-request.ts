// Requests that Node's parser gives up on never reach the app, but are refused in the same form.
import { MAX_KEY_BYTES } from '../../../engine/types.js';
import { Problem } from './problem.js';

/** Room for a key with every byte percent-encoded, and for a large credential beside it. */
export const MAX_HEAD_BYTES = 32 * 1024;

export interface ParserError extends NodeJS.ErrnoException {
  /** The bytes that were being parsed. */
  rawPacket?: Buffer;
}

function hasOverlongTarget(packet: Buffer | undefined): boolean {
  const [, target = ''] = /^[A-Z]+ (\S*)/.exec(packet?.toString('latin1') ?? '') ?? [];
  return target.length > 3 * MAX_KEY_BYTES;
}

function problemOf({ code, message, rawPacket }: ParserError): Problem {
  if (code === 'ERR_HTTP_REQUEST_TIMEOUT')
    return new Problem(408, 'the headers took over a minute');
  if (code === 'HPE_INVALID_URL') {
    return new Problem(400, 'the URL is malformed; percent-encode any byte that is not ASCII');
  }
  if (code !== 'HPE_HEADER_OVERFLOW') return new Problem(400, `not valid HTTP/1.1 (${message})`);
  if (hasOverlongTarget(rawPacket)) return new Problem(414, 'a key is at most 4 KiB');
  return new Problem(431, 'the URL and headers are at most 32 KiB together, and a key 4 KiB');
}

/** A whole response, to be written to the socket before it is closed. */
export function toRawResponse({ status, title, headers, body }: Problem): string {
  const fields = { ...headers, 'Content-Length': Buffer.byteLength(body), Connection: 'close' };
  const lines = Object.entries(fields).map(([name, value]) => `${name}: ${value}`);
  return [`HTTP/1.1 ${status} ${title}`, ...lines, '', body].join('\r\n');
}

export function refusalOfUnreadable(error: ParserError): string {
  return toRawResponse(problemOf(error));
}

// URL parsing resolves `..`, turns `\` into `/` and replaces bytes that are not UTF-8. So keys
// are taken from the request line as it came, and the router never sees them.
import type { IncomingMessage } from 'node:http';
import { MAX_KEY_BYTES } from '../../../engine/types.js';
import { percentDecode } from './percent-encoding.js';
import { Problem } from '../problems/problem.js';

const ORIGIN = /^https?:\/\/[^/?]*/i;
const KEYED_PATH = /^(\/v1\/[^/?]+\/(?:keys|counters)\/)([^?]*)(.*)$/s;

const encodedKeys = new WeakMap<IncomingMessage, string>();

/** Sets the key aside for `keyOf`, and leaves a placeholder in the URL. */
export function hideKeyFromRouter(incoming: IncomingMessage): void {
  // A Unix socket has no host, so clients send anything, even the socket's path.
  incoming.headers.host = 'localhost';
  incoming.url = incoming.url?.replace(ORIGIN, '');
  const [, collection, key, query = ''] = KEYED_PATH.exec(incoming.url ?? '') ?? [];
  if (collection === undefined || key === undefined) return;
  encodedKeys.set(incoming, key);
  incoming.url = `${collection}-${query}`;
}

export function keyOf(incoming: IncomingMessage): Buffer {
  const encoded = encodedKeys.get(incoming);
  if (encoded === undefined) {
    throw new Problem(400, 'the path before the key must be written plainly, as /v1/node/keys/');
  }
  const key = percentDecode(encoded, 'key');
  if (key.length > MAX_KEY_BYTES) {
    throw new Problem(414, `a key is at most 4 KiB; this one has ${key.length} bytes`);
  }
  return key;
}

/** In a query, unlike in a path, `+` stands for a space. */
export function prefixOf(incoming: IncomingMessage): Buffer {
  const [, encoded = ''] = /[?&]prefix=([^&]*)/.exec(incoming.url ?? '') ?? [];
  return percentDecode(encoded.replaceAll('+', ' '), 'prefix');
}

import { once } from 'node:events';
import http from 'node:http';
import https from 'node:https';
import { reasonOf } from '../../files/system-error.js';
import { printable } from '../diagnosis/wording.js';
import { VIEW_FORMAT, VIEW_PATH, type Query, type View } from '../view/view.js';

const TIMEOUT_MS = 5000;
const MAX_ANSWER_BYTES = 64 * 1024 ** 2;

function strangerError(admin: URL, sign: string): Error {
  return new Error(`what answers at ${admin.href} is not nearstore's admin port: ${sign}`);
}

function explain(admin: URL, error: NodeJS.ErrnoException): Error {
  if (error.code?.startsWith('HPE_')) return strangerError(admin, 'it does not speak HTTP');
  // A name with several addresses fails with one error for each.
  const reason = printable(reasonOf(error instanceof AggregateError ? error.errors[0] : error));
  const why = error.name === 'AbortError' ? `no answer in ${TIMEOUT_MS / 1000} s` : reason;
  return new Error(
    `nothing answers at ${admin.href} (${why}). Is nearstore running, and is that its --admin?`,
  );
}

/** Not `fetch`, which refuses some ports that a sidecar may well use. No text means too much. */
async function get(url: URL): Promise<{ status: number; text?: string }> {
  const client = url.protocol === 'https:' ? https : http;
  const request = client.get(url, { agent: false, signal: AbortSignal.timeout(TIMEOUT_MS) });
  const [response] = (await once(request, 'response')) as [http.IncomingMessage];
  // From here on, a failure also ends the reading of the response.
  request.on('error', () => undefined);
  const status = response.statusCode ?? 0;
  const chunks: Buffer[] = [];
  let sizeBytes = 0;
  for await (const chunk of response as AsyncIterable<Buffer>) {
    sizeBytes += chunk.length;
    if (sizeBytes > MAX_ANSWER_BYTES) return { status };
    chunks.push(chunk);
  }
  return { status, text: Buffer.concat(chunks).toString() };
}

function parseView(text = ''): Partial<View> | null {
  try {
    return JSON.parse(text) as Partial<View> | null;
  } catch {
    return null;
  }
}

/** Rejects with an error that says whether nothing answers, or something else does. */
export async function fetchView(admin: URL, { find, limit }: Query): Promise<View> {
  const url = new URL(VIEW_PATH, admin);
  if (find !== '') url.searchParams.set('find', find);
  if (limit !== Infinity) url.searchParams.set('limit', `${limit}`);
  const { status, text } = await get(url).catch((error: unknown) => {
    throw explain(admin, error as NodeJS.ErrnoException);
  });
  if (status >= 500 || status === 401 || status === 403) {
    throw new Error(`${admin.href}, or a proxy in front of it, answers with HTTP ${status}`);
  }
  if (status !== 200) throw strangerError(admin, `it answers with HTTP ${status}`);

  const view = parseView(text);
  if (typeof view?.nearstoreView !== 'number') {
    throw strangerError(admin, 'its answer is something else');
  }
  if (view.nearstoreView !== VIEW_FORMAT) {
    const version = printable(String(view.version));
    throw new Error(`${admin.href} runs nearstore ${version}; use the "status" of that version`);
  }
  return view as View;
}

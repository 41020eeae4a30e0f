import { once } from 'node:events';
import http from 'node:http';
import https from 'node:https';
import { reasonOf } from '../../system/files/system-error.js';
import { printable } from '../view-model/wording.js';

const TIMEOUT_MS = 5000;
const MAX_ANSWER_BYTES = 64 * 1024 ** 2;

export interface Answer {
  status: number;
  /** None if there was too much. */
  text?: string;
}

/** Not `fetch`, which refuses some ports that a sidecar may well use. */
export async function get(url: URL, signal?: AbortSignal): Promise<Answer> {
  const client = url.protocol === 'https:' ? https : http;
  const request = client.get(url, { agent: false, signal: AbortSignal.timeout(TIMEOUT_MS) });
  // A failure also ends the wait for the response, or the reading of it.
  request.on('error', () => undefined);
  const giveUp = () => request.destroy();
  signal?.addEventListener('abort', giveUp);
  try {
    const [response] = (await once(request, 'response')) as [http.IncomingMessage];
    const status = response.statusCode ?? 0;
    const chunks: Buffer[] = [];
    let sizeBytes = 0;
    for await (const chunk of response as AsyncIterable<Buffer>) {
      sizeBytes += chunk.length;
      if (sizeBytes > MAX_ANSWER_BYTES) return { status };
      chunks.push(chunk);
    }
    return { status, text: Buffer.concat(chunks).toString() };
  } finally {
    signal?.removeEventListener('abort', giveUp);
  }
}

/** Why `get` failed, in a few words. */
export function describeFailure(error: Error): string {
  if (error.name === 'AbortError') return `no answer in ${TIMEOUT_MS / 1000} s`;
  // A name with several addresses fails with one error for each.
  return printable(reasonOf(error instanceof AggregateError ? error.errors[0] : error));
}

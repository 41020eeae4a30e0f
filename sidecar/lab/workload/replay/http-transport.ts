import { Readable } from 'node:stream';
import { Pool, type Dispatcher } from 'undici';
import { messageOf, SILENCE_LIMIT_MS, type Caller } from '../target.js';
import type { Content } from './content.js';
import type { Found } from './ledger.js';
import { Refusal, type Transport } from './transport.js';

async function refusalOf({ statusCode, body }: Dispatcher.ResponseData): Promise<Refusal> {
  return new Refusal(`HTTP ${statusCode} ${await body.text()}`);
}

/** Streams values, so that none is ever whole in memory. */
export class HttpTransport implements Transport {
  readonly #pool: Pool;

  constructor(
    readonly socketPath: string,
    readonly credential?: string,
  ) {
    this.#pool = new Pool('http://localhost', {
      socketPath,
      headersTimeout: SILENCE_LIMIT_MS,
      bodyTimeout: SILENCE_LIMIT_MS,
    });
  }

  async put(caller: Caller, key: string, content: Content, ttlMs: number): Promise<number> {
    const ttlSeconds = Math.ceil(ttlMs / 1000);
    const response = await this.#request(caller, key, {
      method: 'PUT',
      headers: {
        'content-length': String(content.sizeBytes),
        'nearstore-ttl': ttlSeconds === 0 ? undefined : String(ttlSeconds),
      },
      body: Readable.from(content.blocks(), { objectMode: false }),
    });
    if (response.statusCode >= 300) throw await refusalOf(response);
    await response.body.dump();
    return ttlSeconds * 1000;
  }

  async get(caller: Caller, key: string, expected: Content): Promise<Found | undefined> {
    const response = await this.#request(caller, key, { method: 'GET' });
    if (response.statusCode === 404) {
      await response.body.dump();
      return undefined;
    }
    if (response.statusCode !== 200) throw await refusalOf(response);

    const found = { sizeBytes: 0, isExpectedContent: true };
    for await (const chunk of response.body as AsyncIterable<Buffer>) {
      found.isExpectedContent &&= expected.holds(chunk, found.sizeBytes);
      found.sizeBytes += chunk.length;
    }
    return found;
  }

  close(): Promise<void> {
    return this.#pool.destroy();
  }

  async #request(
    caller: Caller,
    key: string,
    request: { method: string; headers?: Record<string, string | undefined>; body?: Readable },
  ): Promise<Dispatcher.ResponseData> {
    const headers = {
      authorization: this.credential === undefined ? undefined : `Bearer ${this.credential}`,
      'nearstore-function': this.credential === undefined ? undefined : caller.functionName,
      'nearstore-class': caller.requestClass,
      ...request.headers,
    };
    const path = `/v1/node/keys/${encodeURIComponent(key)}`;
    try {
      return await this.#pool.request({ ...request, path, headers });
    } catch (error) {
      // A server that refuses an upload may close the socket before its answer can be read.
      const { code } = error as NodeJS.ErrnoException;
      if (code === 'EPIPE') throw new Refusal('the server closed the connection during an upload');
      throw new Error(`lost ${this.socketPath}: ${messageOf(error)}`, { cause: error });
    }
  }
}

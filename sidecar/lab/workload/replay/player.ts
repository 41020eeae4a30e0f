import { MAX_KEY_BYTES } from '../../../engine/types.js';
import type { Target } from '../target.js';
import type { Trace, TraceRequest } from '../trace/trace.js';
import { HttpTransport } from './http-transport.js';
import { Ledger } from './ledger.js';
import { RespTransport } from './resp-transport.js';
import { Refusal, type Transport } from './transport.js';

export const MAX_BUFFERED_BYTES = 32 * 1024 * 1024;

export type Outcome =
  | { kind: 'done' | 'absent' | 'unchecked'; bytes: number }
  | { kind: 'error' | 'mismatch'; problem: string };

/** Carries out single requests, and judges each read by the writes before it. */
export class Player {
  readonly #ledger = new Ledger();
  readonly #resp: RespTransport;
  readonly #http: HttpTransport | undefined;

  constructor(
    target: Target,
    readonly trace: Trace,
    readonly keyPrefix: string,
  ) {
    this.#resp = new RespTransport(target);
    if (target.httpSocket !== undefined) {
      this.#http = new HttpTransport(target.httpSocket, target.credential);
    }
  }

  /** Requests for one key must not overlap. Rejects only when the server is lost. */
  async play(request: TraceRequest): Promise<Outcome> {
    try {
      if (request.op === 'get') return await this.#get(request);
      return await (request.op === 'put' ? this.#put(request) : this.#delete(request));
    } catch (error) {
      if (!(error instanceof Refusal)) throw error;
      return { kind: 'error', problem: this.#describe(request, `failed: ${error.message}`) };
    }
  }

  async close(): Promise<void> {
    await Promise.all([this.#resp.close(), this.#http?.close()]);
  }

  async #put({ keyId, sizeBytes, ttlSeconds, caller }: TraceRequest): Promise<Outcome> {
    const content = this.#ledger.beginWrite(keyId, sizeBytes);
    const transport = this.#transportFor(sizeBytes);
    const sentMs = Date.now();
    const ttlMs = await transport.put(
      caller,
      this.#storedKey(keyId),
      content,
      Math.ceil(ttlSeconds * 1000),
    );
    this.#ledger.confirmWrite(keyId, ttlMs, { sentMs, answeredMs: Date.now() });
    return { kind: 'done', bytes: sizeBytes };
  }

  async #get(request: TraceRequest): Promise<Outcome> {
    const { keyId, caller } = request;
    const expected = this.#ledger.content(keyId);
    const transport = this.#transportFor(expected.sizeBytes);
    const sentMs = Date.now();
    const found = await transport.get(caller, this.#storedKey(keyId), expected);
    const bytes = found?.sizeBytes ?? 0;
    if (!this.#ledger.isKnown(keyId)) return { kind: 'unchecked', bytes };

    const fault = this.#ledger.judgeRead(keyId, found, { sentMs, answeredMs: Date.now() });
    if (fault !== undefined) return { kind: 'mismatch', problem: this.#describe(request, fault) };
    return { kind: found === undefined ? 'absent' : 'done', bytes };
  }

  async #delete({ keyId, caller }: TraceRequest): Promise<Outcome> {
    this.#ledger.beginDelete(keyId);
    await this.#resp.delete(caller, this.#storedKey(keyId));
    this.#ledger.confirmDelete(keyId);
    return { kind: 'done', bytes: 0 };
  }

  #transportFor(sizeBytes: number): Transport {
    return sizeBytes > MAX_BUFFERED_BYTES ? (this.#http ?? this.#resp) : this.#resp;
  }

  #storedKey(keyId: number): string {
    const key = this.keyPrefix + this.trace.keyName(keyId);
    // The prefix must not push a key over the limit. Every name has a colon, so a number is free.
    return Buffer.byteLength(key) > MAX_KEY_BYTES ? `${this.keyPrefix}${keyId}` : key;
  }

  #describe({ op, keyId, timeSeconds }: TraceRequest, fault: string): string {
    const name = JSON.stringify(this.trace.keyName(keyId).replace(/^:/, ''));
    return `${op} at ${Number(timeSeconds.toFixed(6))} s: ${name} ${fault}`;
  }
}

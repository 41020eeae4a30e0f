import pLimit from 'p-limit';
import type { Logger } from 'pino';
import { Pool } from 'undici';
import type { ZodType } from 'zod';

const TIMEOUT_MS = 3000;
const MAX_CONCURRENT = 16;
const MAX_WAITING = 1024;
/** By default OpenWhisk allows an action 1 MB of parameters, and its package as much again. */
const MAX_REPLY_BYTES = 4 * 1024 ** 2;

/** A look-up that got no usable answer. Its message is free of secrets. */
class LookUpFailure extends Error {}

export interface Question<Answer> {
  /** Below `/api/v1`, already encoded. */
  path: string;
  apiKey: string;
  answer: ZodType<Answer>;
  /** Statuses that mean "no", as opposed to a failure. */
  refusals: number[];
}

/** Never the error's own message: a parser's quotes the reply, which holds an action's secrets. */
function describe(error: unknown): string {
  if (error instanceof LookUpFailure) return error.message;
  const { name, code } = error as NodeJS.ErrnoException;
  if (name === 'TimeoutError') return `no answer in ${TIMEOUT_MS / 1000} s`;
  if (code === 'UND_ERR_RES_EXCEEDED_MAX_SIZE') return 'the reply is too large';
  return typeof code === 'string' ? code : 'the reply is not what its API gives';
}

/** One kind of look-up in OpenWhisk's REST API, with connections and a queue of its own. */
export class RestChannel {
  readonly #pool: Pool;
  readonly #basePath: string;
  readonly #log: Logger;
  readonly #limit = pLimit(MAX_CONCURRENT);
  #isFailing = false;

  constructor(url: string, log: Logger) {
    const { origin } = new URL(url);
    this.#basePath = `${url.slice(origin.length)}/api/v1`;
    this.#log = log;
    // A pool follows no redirect, so an API key goes to this origin alone.
    this.#pool = new Pool(origin, { connectTimeout: TIMEOUT_MS, maxResponseSize: MAX_REPLY_BYTES });
  }

  /** Resolves with undefined for a refusal, and rejects with `LookUpFailure`. */
  async ask<Answer>(question: Question<Answer>): Promise<Answer | undefined> {
    if (this.#limit.pendingCount >= MAX_WAITING) {
      throw new LookUpFailure('too many look-ups are waiting');
    }
    try {
      const signal = AbortSignal.timeout(TIMEOUT_MS);
      const answer = await this.#limit(() => this.#send(question, signal));
      if (this.#isFailing) this.#log.info('OpenWhisk answers again');
      this.#isFailing = false;
      return answer;
    } catch (error) {
      const reason = describe(error);
      const isNews = !this.#isFailing && !this.#pool.destroyed;
      if (isNews) this.#log.warn({ reason }, 'a look-up in OpenWhisk failed');
      this.#isFailing = true;
      throw new LookUpFailure(reason);
    }
  }

  close(): Promise<void> {
    return this.#pool.destroy();
  }

  async #send<Answer>({ path, apiKey, answer, refusals }: Question<Answer>, signal: AbortSignal) {
    signal.throwIfAborted();
    const authorization = `Basic ${Buffer.from(apiKey).toString('base64')}`;
    const { statusCode, body } = await this.#pool.request({
      method: 'GET',
      path: this.#basePath + path,
      headers: { authorization, accept: 'application/json' },
      signal,
    });
    if (statusCode === 200) return answer.parse(await body.json());
    await body.dump();
    if (refusals.includes(statusCode)) return undefined;
    throw new LookUpFailure(`status ${statusCode}`);
  }
}

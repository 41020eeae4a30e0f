// The model's operations, on each socket. `perform` resolves with the model's reply.
import http from 'node:http';
import { encodeKey, HttpClient, keyPath } from '../../harness/clients/http-client.js';
import { ConnectionClosed, RespClient } from '../../harness/clients/resp-client.js';

/** The sidecar promises that nothing was done, or the request was never sent. */
export class NotDone extends Error {}

/** A watched key has changed, which is no fault of the sidecar's. */
export class Aborted extends NotDone {}

/** It may have been done, and may be done yet. */
export class OutcomeUnknown extends Error {}

function ignore() {}

const isOk = (reply) => reply === 'OK';
const set = ({ name, value, ttlMs }, ...more) => [
  ...['SET', name, value, ...more],
  ...(ttlMs === undefined ? [] : ['PX', ttlMs]),
];

/** Each kind's words, and what its reply means if that is not plain. */
const RESP_COMMANDS = {
  get: { words: ({ name }) => ['GET', name] },
  set: { words: (step) => set(step), meaning: isOk },
  getset: { words: ({ name, value }) => ['GETSET', name, value] },
  del: { words: ({ name }) => ['DEL', name], meaning: (count) => count === 1 },
  setnx: { words: (step) => set(step, 'NX'), meaning: isOk },
  setifeq: { words: (step) => set(step, 'IFEQ', step.expected), meaning: isOk },
  append: { words: ({ name, value }) => ['APPEND', name, value] },
  incr: { words: ({ name }) => ['INCR', name] },
};

const wordsOf = (step) => RESP_COMMANDS[step.kind].words(step);

function meaningOf(step, reply) {
  if (reply?.error !== undefined) throw new Error(reply.error);
  return RESP_COMMANDS[step.kind].meaning?.(reply) ?? reply;
}

/** Requests that are made in one turn of the event loop are a pipeline. */
export class RespConnection {
  kinds = [...Object.keys(RESP_COMMANDS), 'transaction', 'watchedset'];
  #node;
  #greeting;
  #connecting;

  constructor(node, consistency = 'strong', scope = 'shared', lane = undefined) {
    this.#node = node;
    this.#greeting = [
      ...(node.credential === undefined ? [] : [['AUTH', node.credential]]),
      ['SELECT', scope === 'node' ? 0 : 1],
      ['NEARSTORE', 'CONSISTENCY', consistency],
      ...(lane === undefined ? [] : [['NEARSTORE', 'CLASS', lane]]),
    ];
  }

  /** `onWatched(value)` learns what a `watchedset` has read. */
  async perform(operation, { onWatched } = {}) {
    const client = await (this.#connecting ??= this.#connect());
    if (operation.kind === 'transaction') return this.#transact(client, operation.steps, false);
    if (operation.kind === 'watchedset') return this.#setWatched(client, operation, onWatched);
    const [reply] = await this.#send(client, [wordsOf(operation)]);
    return meaningOf(operation, reply);
  }

  async #connect() {
    let client;
    try {
      client = await RespClient.open(this.#node.respSocket);
      await this.#send(client, this.#greeting);
      return client;
    } catch (error) {
      client?.close();
      this.#connecting = undefined;
      throw new NotDone(error.message);
    }
  }

  async #transact(client, steps, isWatching) {
    const commands = [['MULTI'], ...steps.map(wordsOf), ['EXEC']];
    const replies = (await this.#send(client, commands)).at(-1);
    if (replies === null)
      throw isWatching ? new Aborted() : new Error('EXEC gave nil with no WATCH');
    return steps.map((step, index) => meaningOf(step, replies[index]));
  }

  async #setWatched(client, operation, onWatched) {
    const watching = ['WATCH', 'GET'].map((command) => [command, operation.name]);
    const [, value] = await this.#send(client, watching).catch((error) => {
      // Or the watch might outlive this request.
      this.close();
      throw error instanceof OutcomeUnknown ? new NotDone(error.message) : error;
    });
    onWatched(value);
    const [isSet] = await this.#transact(client, [{ ...operation, kind: 'set' }], true);
    return isSet;
  }

  async #send(client, commands) {
    const replies = await client.pipeline(commands).catch((error) => {
      this.close();
      throw error instanceof ConnectionClosed ? new OutcomeUnknown(error.message) : error;
    });
    const error = replies.find((reply) => reply?.error !== undefined)?.error;
    if (error === undefined) return replies;
    if (/^(TRYAGAIN|LOADING)\b/.test(error)) throw new NotDone(error);
    throw /^UNCERTAIN\b/.test(error) ? new OutcomeUnknown(error) : new Error(error);
  }

  close() {
    this.#connecting?.then((client) => client.close(), ignore);
    this.#connecting = undefined;
  }
}

export class HttpConnection {
  kinds = ['get', 'set', 'del', 'setnx', 'setifeq', 'incr'];
  #agent = new http.Agent({ keepAlive: true });
  #client;
  #consistency;
  #scope;

  constructor(node, consistency = 'strong', scope = 'shared') {
    this.#client = new HttpClient(node, this.#agent);
    this.#consistency = consistency;
    this.#scope = scope;
  }

  /** `onTagged(value, etag)` learns of the values that it reads and writes. */
  async perform({ kind, name, value, expectedTag, ttlMs }, { onTagged } = {}) {
    const path = keyPath(name, this.#scope);
    if (kind === 'incr') {
      const counter = `/v1/${this.#scope}/counters/${encodeKey(name)}`;
      return Number((await this.#send('POST', counter, [200])).json().value);
    }
    if (kind === 'del') return (await this.#send('DELETE', path, [204, 404])).status === 204;
    if (kind === 'get') {
      const { status, body, headers } = await this.#send('GET', path, [200, 404]);
      if (status === 404) return null;
      onTagged?.(body, headers.etag);
      return body;
    }
    // No value is written twice, so to match its ETag is to be equal to it.
    const conditions = { setnx: { 'If-None-Match': '*' }, setifeq: { 'If-Match': expectedTag } };
    const headers = { ...conditions[kind], ...(ttlMs && { 'Nearstore-TTL': ttlMs / 1000 }) };
    const response = await this.#send('PUT', path, [200, 201, 412], value, headers);
    if (response.status === 412) return false;
    onTagged?.(value, response.headers.etag);
    return true;
  }

  async #send(method, path, expectedStatuses, body, more) {
    const headers = { 'Nearstore-Consistency': this.#consistency, ...more };
    const response = await this.#client.send(method, path, { body, headers }).catch((error) => {
      throw new (error.syscall === 'connect' ? NotDone : OutcomeUnknown)(error.message);
    });
    if (expectedStatuses.includes(response.status)) return response;
    if ([429, 503].includes(response.status)) throw new NotDone(response.body);
    if (response.status === 504) throw new OutcomeUnknown(response.body);
    throw new Error(`${response.status} ${response.body}`);
  }

  close() {
    this.#agent.destroy();
  }
}

// The model's operations, on each socket. `perform` resolves with the model's reply.
import http from 'node:http';
import { encodeKey, HttpClient, keyPath } from '../../harness/clients/http-client.js';
import { ConnectionClosed, RespClient } from '../../harness/clients/resp-client.js';

/** The sidecar promises that nothing was done, or the request was never sent. */
export class NotDone extends Error {}

/** It may have been done, and may be done yet. */
export class OutcomeUnknown extends Error {}

const isOk = (reply) => reply === 'OK';

const RESP_OPERATIONS = {
  get: (call, { key }) => call('GET', key),
  set: (call, { key, value }) => call('SET', key, value).then(isOk),
  getset: (call, { key, value }) => call('GETSET', key, value),
  del: (call, { key }) => call('DEL', key).then((count) => count === 1),
  setnx: (call, { key, value }) => call('SET', key, value, 'NX').then(isOk),
  setifeq: (call, { key, value, expected }) => call('SET', key, value, 'IFEQ', expected).then(isOk),
  append: (call, { key, value }) => call('APPEND', key, value),
  incr: (call, { key }) => call('INCR', key),
};

export class RespConnection {
  kinds = Object.keys(RESP_OPERATIONS);
  #node;
  #consistency;
  #scope;
  #client;

  constructor(node, consistency = 'strong', scope = 'shared') {
    this.#node = node;
    this.#consistency = consistency;
    this.#scope = scope;
  }

  async perform(operation) {
    if (this.#client === undefined) await this.#connect();
    return RESP_OPERATIONS[operation.kind]((...args) => this.#call(...args), operation);
  }

  async #connect() {
    try {
      this.#client = await RespClient.open(this.#node.respSocket);
      await this.#call('SELECT', this.#scope === 'node' ? 0 : 1);
      await this.#call('NEARSTORE', 'CONSISTENCY', this.#consistency);
    } catch (error) {
      this.close();
      throw new NotDone(error.message);
    }
  }

  async #call(...args) {
    const reply = await this.#client.call(...args).catch((error) => {
      this.close();
      throw error instanceof ConnectionClosed ? new OutcomeUnknown(error.message) : error;
    });
    if (reply?.error === undefined) return reply;
    if (/^(TRYAGAIN|LOADING)\b/.test(reply.error)) throw new NotDone(reply.error);
    if (/^UNCERTAIN\b/.test(reply.error)) throw new OutcomeUnknown(reply.error);
    throw new Error(reply.error);
  }

  close() {
    this.#client?.close();
    this.#client = undefined;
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
  async perform({ kind, key, value, expectedTag }, onTagged) {
    const path = keyPath(key, this.#scope);
    if (kind === 'incr') {
      const counter = `/v1/${this.#scope}/counters/${encodeKey(key)}`;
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
    const response = await this.#send('PUT', path, [200, 201, 412], value, conditions[kind]);
    if (response.status === 412) return false;
    onTagged?.(value, response.headers.etag);
    return true;
  }

  async #send(method, path, expectedStatuses, body, conditions) {
    const headers = { 'Nearstore-Consistency': this.#consistency, ...conditions };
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

// The two sockets behind one interface, so that one suite runs through both.
import { connectHttp, encodeKey, keyPath } from './http-client.js';
import { connectResp } from './resp-client.js';

/** A refusal from the contract's table. The reason is the same word on both sockets. */
export class Refusal extends Error {
  constructor(reason, message) {
    super(message);
    this.reason = reason;
  }
}

const RESP_REASONS = [
  [/^OOM /, 'full'],
  [/^IOERR /, 'damaged'],
  [/^ERR .*(not an integer|overflow)/, 'not-countable'],
  [/^ERR .*key/i, 'key-too-long'],
];
const HTTP_REASONS = { 507: 'full', 500: 'damaged', 409: 'not-countable', 414: 'key-too-long' };

async function openResp(t, sidecar, scope = 'node') {
  const client = await connectResp(t, sidecar);
  const call = async (...args) => {
    const reply = await client.call(...args);
    if (reply?.error === undefined) return reply;
    const reason = RESP_REASONS.find(([pattern]) => pattern.test(reply.error))?.[1];
    throw new Refusal(reason, reply.error);
  };
  await call('SELECT', scope === 'node' ? 0 : 1);

  return {
    get: (key) => call('GET', key),
    put: (key, value, ttlSeconds) =>
      ttlSeconds === undefined ? call('SET', key, value) : call('SETEX', key, ttlSeconds, value),
    create: async (key, value) => (await call('SET', key, value, 'NX')) !== null,
    delete: async (key) => (await call('DEL', key)) === 1,
    size: (key) => call('STRLEN', key),
    slice: (key, first, last) => call('GETRANGE', key, first, last),
    add: (key, amount) => call('INCRBY', key, amount),
    wait: (key, timeoutMs) => call('NEARSTORE', 'WAIT', key, timeoutMs),
    list: (prefix) => client.scanAll('MATCH', `${prefix.replace(/[*?[\\]/g, '\\$&')}*`),
    async ttlSeconds(key) {
      const seconds = await call('TTL', key);
      return seconds < 0 ? null : seconds;
    },
  };
}

async function openHttp(t, sidecar, scope = 'node') {
  const client = connectHttp(t, sidecar);
  const send = async (method, path, expectedStatuses, options) => {
    const response = await client.send(method, path, options);
    if (expectedStatuses.includes(response.status)) return response;
    throw new Refusal(HTTP_REASONS[response.status], `${response.status} ${response.body}`);
  };
  const at = (key) => keyPath(key, scope);
  const read = async (path) => {
    const { status, body } = await send('GET', path, [200, 404]);
    return status === 200 ? body : null;
  };

  return {
    get: (key) => read(at(key)),
    wait: (key, timeoutMs) => read(`${at(key)}?wait=${timeoutMs}`),
    delete: async (key) => (await send('DELETE', at(key), [204, 404])).status === 204,
    size: async (key) => Number((await send('HEAD', at(key), [200])).headers['content-length']),
    put(key, body, ttlSeconds) {
      const headers = ttlSeconds === undefined ? {} : { 'Nearstore-TTL': ttlSeconds };
      return send('PUT', at(key), [200, 201], { body, headers });
    },
    async create(key, body) {
      const headers = { 'If-None-Match': '*' };
      return (await send('PUT', at(key), [201, 412], { body, headers })).status === 201;
    },
    async slice(key, first, last) {
      const headers = { Range: `bytes=${first}-${last}` };
      return (await send('GET', at(key), [206], { headers })).body;
    },
    async add(key, amount) {
      const path = `/v1/${scope}/counters/${encodeKey(key)}?by=${amount}`;
      return (await send('POST', path, [200])).json().value;
    },
    async list(prefix) {
      const pages = await client.listPages(`prefix=${encodeKey(prefix)}`, scope);
      return [...new Set(pages.flat())].sort();
    },
    async ttlSeconds(key) {
      const seconds = (await send('HEAD', at(key), [200])).headers['nearstore-ttl'];
      return seconds === undefined ? null : Number(seconds);
    },
  };
}

/** Each takes `(t, sidecar, scope = 'node')`. */
export const PROTOCOLS = { resp: openResp, http: openHttp };

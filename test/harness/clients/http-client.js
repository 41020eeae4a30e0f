import { once } from 'node:events';
import http from 'node:http';

/** Percent-encodes every byte but letters, digits, `-` and `_`. */
export function encodeKey(key) {
  const escape = (byte) => `%${Buffer.from(byte, 'latin1').toString('hex').toUpperCase()}`;
  return key.replace(/[^\w-]/g, escape);
}

function decodeKey(encoded) {
  return encoded.replace(/%([0-9a-f]{2})/gi, (_, hex) => String.fromCharCode(parseInt(hex, 16)));
}

export function keyPath(key, scope = 'node') {
  return `/v1/${scope}/keys/${encodeKey(key)}`;
}

/** Reads a response to its end. The body is latin1. */
export async function readResponse(response) {
  const bytes = Buffer.concat(await response.toArray());
  return {
    status: response.statusCode,
    headers: response.headers,
    body: bytes.toString('latin1'),
    json: () => JSON.parse(bytes.toString()),
  };
}

function ignore() {}

/** A client of http.sock that sends paths exactly as they are written, which fetch does not. */
export class HttpClient {
  #socketPath;
  #agent;
  #identity = {};

  constructor(sidecar, agent = false) {
    this.#socketPath = sidecar.httpSocket;
    this.#agent = agent;
    if (sidecar.credential) this.#identity.Authorization = `Bearer ${sidecar.credential}`;
    if (sidecar.functionName) this.#identity['Nearstore-Function'] = sidecar.functionName;
  }

  /** Starts a request whose body the caller writes. `response` resolves with the headers. */
  begin(method, path, headers = {}) {
    const target = { socketPath: this.#socketPath, agent: this.#agent };
    const request = http.request({
      ...target,
      method,
      path,
      headers: { ...this.#identity, ...headers },
    });
    const response = once(request, 'response').then(([message]) => message);
    // Tests abandon requests on purpose, and a refusal may cut an upload short.
    response.catch(() => {});
    request.on('error', () => {});
    request.on('socket', (socket) => socket.off('error', ignore).on('error', ignore));
    return { request, response };
  }

  async send(method, path, { body = '', headers } = {}) {
    const { request, response } = this.begin(method, path, headers);
    request.end(Buffer.from(body, 'latin1'));
    return readResponse(await response);
  }

  get(key, headers) {
    return this.send('GET', keyPath(key), { headers });
  }

  put(key, body, headers) {
    return this.send('PUT', keyPath(key), { body, headers });
  }

  delete(key, headers) {
    return this.send('DELETE', keyPath(key), { headers });
  }

  /** Every page of a listing, each an array of decoded keys. */
  async listPages(query, scope = 'node') {
    const pages = [];
    let cursor = null;
    do {
      const position = cursor === null ? '' : `&cursor=${encodeURIComponent(cursor)}`;
      const response = await this.send('GET', `/v1/${scope}/keys?${query}${position}`);
      if (response.status !== 200) throw new Error(`listing failed: ${response.body}`);
      const page = response.json();
      pages.push(page.keys.map(decodeKey));
      cursor = page.cursor;
    } while (cursor !== null);
    return pages;
  }
}

/** A client that keeps its connections alive, as real ones do, until the test ends. */
export function connectHttp(t, sidecar) {
  const agent = new http.Agent({ keepAlive: true });
  t.teardown(() => agent.destroy());
  return new HttpClient(sidecar, agent);
}

/** Asserts that a response is an RFC 9457 problem with this status. */
export function assertProblem(t, response, status, message) {
  t.is(response.status, status, message);
  t.regex(response.headers['content-type'], /^application\/problem\+json/);
  t.is(response.json().status, status);
  t.regex(response.json().title, /\w/);
}

import { randomBytes, randomUUID } from 'node:crypto';
import { once } from 'node:events';
import http from 'node:http';

const ACTION_PATH = /^\/api\/v1\/namespaces\/([^/]+)\/actions\/((?:[^/]+\/)?[^/]+)$/;

export function randomApiKey() {
  return `${randomUUID()}:${randomBytes(32).toString('hex')}`;
}

function toPairs(object) {
  return Object.entries(object).map(([key, value]) => ({ key, value }));
}

function refusal(status, error) {
  return [status, { code: randomBytes(16).toString('hex'), error }];
}

/** The two routes of OpenWhisk's REST API that the sidecar uses, on loopback. */
class OpenWhiskMock {
  /** Every request so far, as `{ url, apiKey }`. */
  requests = [];
  /** Runs before each answer. It may delay the answer, or give another through `response`. */
  intercept = () => {};
  #namespaces = new Map();
  #actions = new Map();
  #port = 0;
  #server = http.createServer((request, response) => void this.#serve(request, response));

  /** Listens; after `stop`, on the same port. */
  async start() {
    await once(this.#server.listen(this.#port, '127.0.0.1'), 'listening');
    this.#port = this.#server.address().port;
    this.url = `http://127.0.0.1:${this.#port}`;
  }

  async stop() {
    if (!this.#server.listening) return;
    const closed = once(this.#server.close(), 'close');
    this.#server.closeAllConnections();
    await closed;
  }

  /** Returns a new API key of the namespace. */
  addKey(namespace) {
    const apiKey = randomApiKey();
    this.#namespaces.set(apiKey, namespace);
    return apiKey;
  }

  revokeKey(apiKey) {
    this.#namespaces.delete(apiKey);
  }

  /** @example openWhisk.addAction('/shop/cart/add', { annotations: { 'web-export': true } }) */
  addAction(fullName, { annotations = {}, parameters = {}, timeout = 60_000 } = {}) {
    const parts = fullName.split('/').slice(1);
    this.#actions.set(fullName, {
      namespace: parts.slice(0, -1).join('/'),
      name: parts.at(-1),
      version: '0.0.1',
      publish: false,
      exec: { kind: 'nodejs:20', binary: false },
      annotations: toPairs({ ...annotations, exec: 'nodejs:20' }),
      parameters: toPairs(parameters),
      limits: { timeout, memory: 256, logs: 10, concurrency: 1 },
    });
  }

  async #serve(request, response) {
    const [, encoded = ''] = /^Basic (.+)$/.exec(request.headers.authorization ?? '') ?? [];
    const seen = { url: request.url, apiKey: Buffer.from(encoded, 'base64').toString() };
    this.requests.push(seen);
    await this.intercept(seen, response);
    if (response.headersSent || response.destroyed) return;
    const [status, body] = this.#answer(request.method, seen);
    response.writeHead(status, { 'Content-Type': 'application/json' }).end(JSON.stringify(body));
  }

  #answer(method, { url, apiKey }) {
    const own = this.#namespaces.get(apiKey);
    if (own === undefined) return refusal(401, 'The supplied authentication is invalid');
    if (method !== 'GET') return refusal(405, 'This mock only reads');
    const [path] = url.split('?');
    if (path === '/api/v1/namespaces') return [200, [own]];

    const [, namespace = own, name] = ACTION_PATH.exec(path)?.map(decodeURIComponent) ?? [];
    if (namespace !== own && namespace !== '_') return refusal(403, 'Not authorized');
    const action = this.#actions.get(`/${own}/${name}`);
    return action ? [200, action] : refusal(404, 'The requested resource does not exist.');
  }
}

/** A mock controller that ends with the test. */
export async function startOpenWhisk(t) {
  const openWhisk = new OpenWhiskMock();
  await openWhisk.start();
  t.teardown(() => openWhisk.stop());
  return openWhisk;
}

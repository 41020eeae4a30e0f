// What `helm test` runs: it uses its node's sidecar as an action would, through a read-only mount.
import { execFileSync } from 'node:child_process';
import { randomUUID } from 'node:crypto';
import { once } from 'node:events';
import http from 'node:http';
import net from 'node:net';
import { text } from 'node:stream/consumers';
import { setTimeout as sleep } from 'node:timers/promises';

const TENANT = 'helm-test';
const WAIT_LIMIT_MS = 90_000;
const socketPath = `${process.env.NEARSTORE_SOCKET_DIR}/http.sock`;
const deadline = Date.now() + WAIT_LIMIT_MS;

async function send(method, path, headers, body) {
  const signal = AbortSignal.timeout(WAIT_LIMIT_MS);
  const request = http.request({ socketPath, method, path, headers, signal }).end(body);
  const [response] = await once(request, 'response');
  return { status: response.statusCode, body: await text(response) };
}

/** Reads a key as a stock Redis client would. Resolves with the text of all replies. */
async function readAsRedis(token, key) {
  const path = `${process.env.NEARSTORE_SOCKET_DIR}/redis.sock`;
  for (;;) {
    const socket = net.connect({ path, signal: AbortSignal.timeout(WAIT_LIMIT_MS) });
    socket.write(`AUTH ${token}\r\nGET ${key}\r\nQUIT\r\n`);
    const replies = await text(socket);
    if (!replies.includes('-TRYAGAIN') || Date.now() > deadline) return replies;
    await sleep(500);
  }
}

/** Waits for a sidecar that is recovering, or joining its cluster. */
async function expect(statuses, method, path, headers, body) {
  let reply = await send(method, path, headers, body);
  while ([503, 504].includes(reply.status) && Date.now() < deadline) {
    await sleep(500);
    reply = await send(method, path, headers, body);
  }
  if (statuses.includes(reply.status)) return reply.body;
  throw new Error(`${method} ${path} as the tenant ${TENANT} got ${reply.status}: ${reply.body}`);
}

try {
  const issue = ['token', '--tenant', TENANT, '--ttl', '10m'];
  const token = execFileSync('nearstore', issue, { encoding: 'utf8' }).trim();
  const headers = { authorization: `Bearer ${token}` };
  for (const scope of ['node', 'shared']) {
    const value = randomUUID();
    const path = `/v1/${scope}/keys/${value}`;
    await expect([401], 'GET', path, {});
    await expect([200, 201], 'PUT', path, { ...headers, 'nearstore-ttl': '600' }, value);
    const stored = await expect([200], 'GET', path, headers);
    if (stored !== value) throw new Error(`${path} holds "${stored}", which was not written`);
    if (scope === 'shared') {
      const replies = await readAsRedis(token, value);
      if (!replies.includes(value)) throw new Error(`redis.sock lacks the shared key: ${replies}`);
    }
    await expect([204, 404], 'DELETE', path, headers);
    console.log(`The ${scope} scope works on ${process.env.NODE_NAME}.`);
  }
} catch (error) {
  console.error(`The sidecar on ${process.env.NODE_NAME} failed: ${error.message}`);
  process.exitCode = 1;
}

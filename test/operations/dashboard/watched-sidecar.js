import { once } from 'node:events';
import http from 'node:http';
import { eventually } from '../../harness/poll.js';
import { connectResp } from '../../harness/clients/resp-client.js';
import { asTenant, startTokenSidecar } from '../../harness/tokens.js';

export const MARKUP = '<img src=x onerror=alert(1)>';
export const ESCAPES = 'a\x1b]0;b\x07\x9b2J\r\n\u202ez';
export const ESCAPES_SHOWN = 'a\\u001b]0;b\\u0007\\u009b2J\\u000d\\u000a\\u202ez';
export const SECRET_KEY = 'secret-key';
export const IDLE_TENANTS = 300;

/** A sidecar where MARKUP keeps missing a target that nothing can meet, among many idle tenants. */
export async function startWatchedSidecar(t) {
  const idle = Array.from({ length: IDLE_TENANTS }, (_, index) => `  tenant-${index}: {}`);
  const yaml = ['tenants:', `  "${MARKUP}": { sla: { p99: 0.001us } }`, ...idle].join('\n');
  const sidecar = await startTokenSidecar(t, { yaml, control: 'off', durability: 'process' });
  const connect = async (name) => connectResp(t, await asTenant(sidecar, name));
  for (const name of [ESCAPES, '__proto__'])
    await (await connect(name)).call('SET', SECRET_KEY, 'v');

  const client = await connect(MARKUP);
  const timer = setInterval(() => client.call('GET', SECRET_KEY).catch(() => undefined), 50);
  t.teardown(() => clearInterval(timer));
  await eventually('a step has missed', async () => {
    return (await sidecar.stats()).tenants[MARKUP].sla.p99.isMet === false;
  });
  return sidecar;
}

/** Resolves with the URL of a server on loopback that ends with the test. */
export async function serve(t, listener) {
  const server = http.createServer(listener).listen(0, '127.0.0.1');
  await once(server, 'listening');
  t.teardown(() => server.close().closeAllConnections());
  return `http://127.0.0.1:${server.address().port}`;
}

/** Serves the admin port at `url`, under a prefix, and cuts every connection while `isDown`. */
export async function startPrefixProxy(t, adminUrl) {
  const prefix = '/nodes/a/';
  const proxy = { isDown: false };
  const origin = await serve(t, (request, response) => {
    if (proxy.isDown) return request.socket.destroy();
    if (!request.url.startsWith(prefix)) return response.writeHead(404).end();
    const forward = (answer) => answer.pipe(response.writeHead(answer.statusCode, answer.headers));
    http
      .get(`${adminUrl}/${request.url.slice(prefix.length)}`, forward)
      .on('error', () => response.destroy());
  });
  return Object.assign(proxy, { url: origin + prefix });
}

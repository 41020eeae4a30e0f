import { once } from 'node:events';
import http from 'node:http';
import path from 'node:path';
import { buffer } from 'node:stream/consumers';
import test from 'ava';
import { Content } from '../../../dist/sidecar/lab/workload/replay/content.js';
import { HttpTransport } from '../../../dist/sidecar/lab/workload/replay/http-transport.js';
import { Refusal } from '../../../dist/sidecar/lab/workload/replay/transport.js';
import { scratchDir } from '../../harness/scratch.js';

async function transportTo(t, handler) {
  const socketPath = path.join(scratchDir(t), 'http.sock');
  const server = http.createServer(handler);
  await once(server.listen(socketPath), 'listening');
  const transport = new HttpTransport(socketPath);
  t.teardown(() => transport.close().then(() => server.close()));
  return transport;
}

test('streams a value both ways, and notices a changed byte', async (t) => {
  const values = new Map();
  const transport = await transportTo(t, async (request, response) => {
    if (request.method === 'PUT') values.set(request.url, await buffer(request));
    response.statusCode = values.has(request.url) ? 200 : 404;
    response.end(request.method === 'GET' ? values.get(request.url) : undefined);
  });
  const content = new Content(1, 1, 1_000_001);
  t.is(await transport.get({}, 'a/b', content), undefined);
  await transport.put({}, 'a/b', content, 0);
  const found = { sizeBytes: 1_000_001, isExpectedContent: true };
  t.deepEqual(await transport.get({}, 'a/b', content), found);

  values.get('/v1/node/keys/a%2Fb')[700_000] ^= 1;
  t.deepEqual(await transport.get({}, 'a/b', content), { ...found, isExpectedContent: false });
});

test('turns an error status into a refusal', async (t) => {
  const transport = await transportTo(t, async (request, response) => {
    await buffer(request);
    response.writeHead(507).end('the pool is full');
  });
  await t.throwsAsync(transport.put({}, 'k', new Content(1, 1, 10), 0), {
    instanceOf: Refusal,
    message: 'HTTP 507 the pool is full',
  });
});

import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import net from 'node:net';
import test from 'ava';
import { connectHttp } from '../../harness/clients/http-client.js';
import { eventually } from '../../harness/poll.js';
import { asTenant, startTokenSidecar } from '../../harness/tokens.js';

test('connections without a credential displace only the oldest of their kind', async (t) => {
  const sidecar = await startTokenSidecar(t);
  const [, files] = /open files +(\d+)/.exec(readFileSync(`/proc/${sidecar.pid}/limits`, 'utf8'));
  const limit = Math.min(4096, Math.floor(files / 16));
  const sockets = [];
  t.teardown(() => sockets.forEach((socket) => socket.destroy()));
  const connect = async () => {
    const socket = net.connect(sidecar.httpSocket);
    sockets.push(socket);
    await once(socket, 'connect');
    return socket.resume();
  };
  const member = await connect();
  const token = await sidecar.token('shop');
  member.write(`GET /v1/node/keys HTTP/1.1\r\nAuthorization: Bearer ${token}\r\n\r\n`);
  await once(member, 'data');

  for (let i = 0; i < limit + 2; i++) await connect();
  const closed = () => sockets.flatMap((socket, index) => (socket.destroyed ? [index] : []));
  await eventually('the oldest are closed', () => closed().length >= 2);
  t.deepEqual(closed(), [1, 2]);
  t.is((await connectHttp(t, await asTenant(sidecar, 'shop')).put('k', 'v')).status, 201);
});

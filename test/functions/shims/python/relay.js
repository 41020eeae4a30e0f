import { once } from 'node:events';
import net from 'node:net';
import path from 'node:path';
import { scratchDir } from '../../../harness/scratch.js';

/**
 * Sockets in front of a sidecar's own, which record requests and spoil chosen ones. Each fault
 * strikes once, at the first request that matches its `on`, and has one of:
 * `answer`, sent in place of forwarding; `reply: 'lost'`, which forwards and then hangs up;
 * `reply: 'withheld'`, which forwards and stays silent.
 */
export async function startRelay(t, sidecar, ...faults) {
  const relay = { socketDir: scratchDir(t), requests: '', connections: 0 };
  const sockets = [];

  function join(client, name) {
    relay.connections += 1;
    const server = net.connect(path.join(sidecar.socketDir, name));
    sockets.push(client, server);
    let fault;
    client.on('data', (data) => {
      const text = data.toString('latin1');
      relay.requests += text;
      fault = faults[0]?.on.test(text) ? faults.shift() : undefined;
      if (fault?.answer) client.write(fault.answer);
      else server.write(data);
    });
    server.on('data', (data) => {
      if (fault?.reply === 'lost') client.destroy();
      else if (fault?.reply !== 'withheld') client.write(data);
    });
    client.on('error', () => {}).on('close', () => server.destroy());
    server.on('error', () => {}).on('close', () => client.end());
  }

  for (const name of ['resp.sock', 'http.sock']) {
    const listener = net.createServer((client) => join(client, name));
    await once(listener.listen(path.join(relay.socketDir, name)), 'listening');
    t.teardown(() => listener.close());
  }
  t.teardown(() => sockets.forEach((socket) => socket.destroy()));
  return relay;
}

import { once } from 'node:events';
import net from 'node:net';
import path from 'node:path';
import { parseFrame, plainValue } from '../../../harness/clients/resp-frames.js';
import { scratchDir } from '../../../harness/scratch.js';

/** One connection through the proxy. */
class Link {
  chunks = [];
  isOpen = true;

  constructor(socketName, client) {
    this.socketName = socketName;
    this.client = client;
  }

  get text() {
    return this.chunks.join('');
  }

  get commands() {
    const bytes = Buffer.from(this.text, 'latin1');
    const commands = [];
    for (let next = parseFrame(bytes); next.frame; next = parseFrame(bytes, next.end)) {
      commands.push(plainValue(next.frame));
    }
    return commands;
  }
}

/** Both sockets of a sidecar in another directory, where a test can watch and disturb them. */
class Proxy {
  links = [];
  /** Sees each chunk from the shim. If it returns text, that answers in the sidecar's place. */
  onRequest = () => undefined;
  /** Sees each chunk from the sidecar. It may return `cut`, `drop` or `trickle`. */
  onReply = () => undefined;

  constructor(socketDir) {
    this.socketDir = socketDir;
  }

  get respLinks() {
    return this.links.filter(({ socketName }) => socketName === 'resp.sock');
  }

  count(commandName) {
    const commands = this.respLinks.flatMap((link) => link.commands);
    return commands.filter((command) => command.includes(commandName)).length;
  }

  /** Disturbs the next reply on a connection that has carried this text. */
  disturbOnce(requestText, disturbance) {
    this.onReply = (link) => {
      if (!link.text.includes(requestText)) return undefined;
      this.onReply = () => undefined;
      return disturbance;
    };
  }

  relay(socketName, client, sidecar) {
    const link = new Link(socketName, client);
    const server = net.connect(path.join(sidecar.socketDir, socketName));
    this.links.push(link);
    client.on('data', (chunk) => {
      link.chunks.push(chunk.toString('latin1'));
      const answer = this.onRequest(link.chunks.at(-1), link);
      if (answer === undefined) server.write(chunk);
      else client.write(answer);
    });
    server.on('data', async (chunk) => {
      const disturbance = this.onReply(link);
      if (disturbance === 'cut') client.destroy();
      if (disturbance === undefined) client.write(chunk);
      if (disturbance !== 'trickle') return;
      server.pause();
      for (const byte of chunk) {
        client.write(Buffer.of(byte));
        await new Promise((resolve) => setTimeout(resolve, 1));
      }
      server.resume();
    });
    client.on('error', () => {});
    server.on('error', () => {});
    server.on('close', () => client.end());
    client.on('close', () => {
      link.isOpen = false;
      server.destroy();
    });
  }
}

export async function startProxy(t, sidecar) {
  const proxy = new Proxy(scratchDir(t));
  for (const socketName of ['resp.sock', 'http.sock']) {
    const listener = net.createServer((client) => proxy.relay(socketName, client, sidecar));
    await once(listener.listen(path.join(proxy.socketDir, socketName)), 'listening');
    t.teardown(() => {
      listener.close();
      for (const { client } of proxy.links) client.destroy();
    });
  }
  return proxy;
}

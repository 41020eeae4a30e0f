import { once } from 'node:events';
import net from 'node:net';
import path from 'node:path';
import { parseFrame, plainValue } from '../../harness/clients/resp-frames.js';
import { scratchDir } from '../../harness/scratch.js';

export function bulk(value) {
  return value === undefined ? '$-1\r\n' : `$${value.length}\r\n${value}\r\n`;
}

const HONEST_COMMANDS = {
  PING: () => '+PONG\r\n',
  GET: (values, key) => bulk(values.get(key)),
  SET(values, key, value) {
    values.set(key, value);
    return '+OK\r\n';
  },
  DEL: (values, ...keys) => `:${keys.filter((key) => values.delete(key)).length}\r\n`,
  SCAN: (values) => `*2\r\n${bulk('0')}*${values.size}\r\n${[...values.keys()].map(bulk).join('')}`,
};

/**
 * A RESP server over a Map that records its commands. `faults` replaces commands by name; one
 * that returns undefined hangs up. Nothing expires.
 */
export async function startFakeServer(t, faults = {}) {
  const socketDir = scratchDir(t);
  const respSocket = path.join(socketDir, 'resp.sock');
  const handlers = { ...HONEST_COMMANDS, ...faults };
  const values = new Map();
  const commands = [];

  const server = net.createServer((socket) => {
    let input = Buffer.alloc(0);
    // A client may leave with replies unread.
    socket.on('error', () => {});
    socket.on('data', (chunk) => {
      input = Buffer.concat([input, chunk]);
      for (let next = parseFrame(input); next.frame !== undefined; next = parseFrame(input)) {
        input = input.subarray(next.end);
        const [word, ...args] = plainValue(next.frame);
        const name = word.toUpperCase();
        commands.push([name, ...args]);
        const reply = name in handlers ? handlers[name](values, ...args) : '+OK\r\n';
        if (reply === undefined) socket.destroy();
        else socket.write(reply, 'latin1');
      }
    });
  });
  await once(server.listen(respSocket), 'listening');
  t.teardown(() => server.close());
  return { socketDir, respSocket, commands };
}

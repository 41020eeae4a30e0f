// Many cold starts at once.
import { once } from 'node:events';
import net from 'node:net';
import { setTimeout as sleep } from 'node:timers/promises';
import { anonymousBytes } from './process-usage.js';
import type { Row } from './row.js';
import { tokenFor } from './tenancy.js';

const CONNECTIONS = 2000;
const TENANTS = 20;
const WAIT_LIMIT_MS = 30_000;
const IDLE_MS = 1000;
const EXPECTED_REPLIES = '+OK\r\n+OK\r\n$5\r\nhello\r\n';

async function isServed(socket: net.Socket, token: string, key: string): Promise<boolean> {
  const signal = AbortSignal.timeout(WAIT_LIMIT_MS);
  socket.write(`AUTH ${token}\r\nSET ${key} hello\r\nGET ${key}\r\n`);
  let replies = '';
  try {
    while (replies !== EXPECTED_REPLIES && EXPECTED_REPLIES.startsWith(replies)) {
      await once(socket, 'readable', { signal });
      replies += String(socket.read() ?? '');
    }
  } catch {
    return false;
  }
  return replies === EXPECTED_REPLIES;
}

export const loginsRow: Row = {
  name: 'logins',
  hasTenants: true,
  runsOnce: true,
  measures: [
    {
      name: 'served',
      label: 'Served, of 2,000 that authenticate at once',
      unit: 'count',
      goals: [{ bound: 'at least', value: CONNECTIONS }],
    },
    {
      name: 'idle-bytes',
      label: 'Memory for each of them, idle',
      unit: 'B',
      goals: [{ bound: 'under', value: 32 * 1024 }],
    },
  ],
  async sample(server, { signal }) {
    // No two tokens are the same, so that no cache helps.
    const tokens = await Promise.all(
      Array.from({ length: CONNECTIONS }, (_, i) => tokenFor(`tenant${i % TENANTS}`, `/f/${i}`)),
    );
    const startBytes = anonymousBytes(server.pid);
    const clients = tokens.map((token) => ({ token, socket: net.connect(server.respSocket) }));
    try {
      const outcomes = await Promise.all(
        clients.map(({ socket, token }, i) => isServed(socket, token, `key:${i}`)),
      );
      await sleep(IDLE_MS, undefined, { signal });
      const idleBytes = (anonymousBytes(server.pid) - startBytes) / CONNECTIONS;
      return { values: { served: outcomes.filter(Boolean).length, 'idle-bytes': idleBytes } };
    } finally {
      for (const { socket } of clients) socket.destroy();
    }
  },
};

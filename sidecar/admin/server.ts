import { once } from 'node:events';
import { createServer } from 'node:http';
import type { AddressInfo } from 'node:net';
import { getRequestListener } from '@hono/node-server';
import type { Hono } from 'hono';
import type { Logger } from 'pino';
import { formatAddress, type Address } from '../config/values.js';

export interface AdminServer {
  /** With the port that was bound, where port 0 was asked for. */
  url: string;
  close(): void;
}

const LISTEN_FAILURES: Partial<Record<string, string>> = {
  EADDRINUSE: 'the port is in use',
  EADDRNOTAVAIL: 'this machine has no such address',
  EACCES: 'this user may not bind that port',
  ENOTFOUND: 'the host name is unknown',
};

export async function listenAdmin(app: Hono, address: Address, log: Logger): Promise<AdminServer> {
  const answer = getRequestListener(app.fetch);
  const server = createServer((incoming, outgoing) => void answer(incoming, outgoing));
  try {
    await once(server.listen(address), 'listening');
  } catch (cause) {
    const { code = '', message } = cause as NodeJS.ErrnoException;
    const failure = `${formatAddress(address)}: ${LISTEN_FAILURES[code] ?? message}`;
    throw new Error(`cannot open the admin address ${failure}. Choose another with --admin.`, {
      cause,
    });
  }
  server.on('error', (error) => {
    log.error({ err: error }, 'the admin port could not accept a connection');
  });

  const { port } = server.address() as AddressInfo;
  return {
    url: `http://${formatAddress({ host: address.host, port })}`,
    close() {
      server.close().closeAllConnections();
    },
  };
}

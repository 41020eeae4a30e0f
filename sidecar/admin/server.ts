import { createServer } from 'node:http';
import { getRequestListener } from '@hono/node-server';
import type { Hono } from 'hono';
import type { Logger } from 'pino';
import { formatAddress, type Address } from '../config/values.js';
import { listenAt } from '../http/listen.js';

export interface AdminServer {
  /** With the port that was bound, where port 0 was asked for. */
  url: string;
  close(): void;
}

export async function listenAdmin(app: Hono, address: Address, log: Logger): Promise<AdminServer> {
  const answer = getRequestListener(app.fetch);
  const server = createServer((incoming, outgoing) => void answer(incoming, outgoing));
  const port = await listenAt(server, address, 'admin', '--admin');
  server.on('error', (error) => {
    log.error({ err: error }, 'the admin port could not accept a connection');
  });

  return {
    url: `http://${formatAddress({ host: address.host, port })}`,
    close() {
      server.close().closeAllConnections();
    },
  };
}

import { createServer } from 'node:http';
import { getRequestListener } from '@hono/node-server';
import type { Hono } from 'hono';
import type { Logger } from 'pino';
import { formatAddress, type Address } from '../../config/values/values.js';
import { AnonymousConnections } from '../../serving/http/connections/anonymous-connections.js';
import { answerAfterHalfClose } from '../../serving/http/connections/half-close.js';
import { listenAt } from '../../serving/http/connections/listen.js';
import { PipelineLimit } from '../../serving/http/connections/pipeline-limit.js';

/** Of the open-file limit. Nobody authenticates here, so every connection is anonymous. */
const CONNECTION_SHARE = 1 / 32;

export interface AdminServer {
  /** With the port that was bound, where port 0 was asked for. */
  url: string;
  close(): void;
}

export async function listenAdmin(app: Hono, address: Address, log: Logger): Promise<AdminServer> {
  const answer = getRequestListener(app.fetch);
  const anonymous = new AnonymousConnections({ share: CONNECTION_SHARE });
  const pipelines = new PipelineLimit();
  const server = createServer((incoming, outgoing) => {
    pipelines.count(incoming.socket, outgoing);
    if (!incoming.socket.destroyed) void answer(incoming, outgoing);
  });
  answerAfterHalfClose(server);
  server.on('connection', (socket) => {
    anonymous.add(socket);
  });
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

import { once } from 'node:events';
import http from 'node:http';
import https from 'node:https';
import type { Socket } from 'node:net';
import { getRequestListener } from '@hono/node-server';
import type { Logger } from 'pino';
import type { PeerSettings } from '../../config/peer-settings.js';
import { formatAddress } from '../../config/values/values.js';
import { listenAt } from '../http/connections/listen.js';
import { createPeerApp } from './app.js';
import { Connections } from './connections.js';
import type { Keyring } from './keyring.js';
import type { PeerHandler } from '../../cluster/protocol/peers.js';
import { IDLE_CONNECTION_MS } from './protocol.js';
import { Warnings } from './warnings.js';

const GREETING_TIMEOUT_MS = 10_000;

const LIMITS: http.ServerOptions = {
  maxHeaderSize: 4096,
  headersTimeout: GREETING_TIMEOUT_MS,
  requestTimeout: 30_000,
  connectionsCheckingInterval: 5000,
  // The caller hangs up first, so that no call meets a connection that is being closed.
  keepAliveTimeout: 2 * IDLE_CONNECTION_MS,
};

export interface PeerServer {
  url: string;
  serve(handler: PeerHandler): void;
  close(): Promise<void>;
}

export async function listenForPeers(
  { advertised, listen, tls }: PeerSettings,
  nodeId: string,
  keyring: Keyring,
  log: Logger,
): Promise<PeerServer> {
  let handler: PeerHandler | undefined;
  const connections = new Connections();
  const warnings = new Warnings(log);
  const app = createPeerApp({
    nodeId,
    keyring,
    connections,
    warnings,
    currentHandler: () => handler,
  });
  const answer = getRequestListener(app.fetch, { autoCleanupIncoming: false });
  const server = tls
    ? https.createServer({
        ...LIMITS,
        cert: tls.cert,
        key: tls.key,
        handshakeTimeout: GREETING_TIMEOUT_MS,
      })
    : http.createServer(LIMITS);
  server.on('request', (incoming: http.IncomingMessage, outgoing: http.ServerResponse) => {
    // An unknown caller's pipelined requests would pile up.
    const isPipelined = outgoing.socket === null;
    if (isPipelined && !connections.isTrusted(incoming.socket)) incoming.socket.destroy();
    else void answer(incoming, outgoing);
  });
  server.on('connection', (socket: Socket) => {
    connections.add(socket);
  });

  const boundPort = await listenAt(
    server,
    listen ?? advertised,
    'peer',
    listen ? '--peer-listen' : '--peer',
  );
  server.on('error', (error) => {
    log.error({ err: error }, 'the peer port could not accept a connection');
  });
  const port = advertised.port === 0 ? boundPort : advertised.port;
  return {
    url: `${tls ? 'https' : 'http'}://${formatAddress({ host: advertised.host, port })}`,
    serve(given) {
      handler = given;
    },
    async close() {
      const closed = once(server.close(), 'close');
      connections.destroyAll();
      await closed;
    },
  };
}

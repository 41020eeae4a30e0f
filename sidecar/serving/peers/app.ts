import type { KeyObject } from 'node:crypto';
import type { IncomingMessage, ServerResponse } from 'node:http';
import type { HttpBindings } from '@hono/node-server';
import { Hono } from 'hono';
import type { Connections } from './connections.js';
import type { Keyring } from './keyring.js';
import {
  MAX_REQUEST_BYTES,
  MAX_RESPONSE_BYTES,
  type PeerHandler,
} from '../../cluster/protocol/peers.js';
import {
  CALL_PATH,
  MAX_CLOCK_SKEW_MS,
  openRequestSeal,
  REFUSAL_HEADER,
  REFUSALS,
  SEAL_HEADER,
  sealResponse,
  type BodyDescription,
  type Refusal,
  type RequestClaims,
} from './protocol.js';
import { ReplayGuard } from './replay-guard.js';
import { describeBodyInSlices, SealedBody } from './sealed-body.js';
import type { Warnings } from './warnings.js';

export interface Callee {
  nodeId: string;
  keyring: Keyring;
  connections: Connections;
  warnings: Warnings;
  currentHandler: () => PeerHandler | undefined;
}

function readBody(
  incoming: IncomingMessage,
  sealed: BodyDescription,
): Promise<Buffer | 'body' | 'cut'> {
  const body = new SealedBody(sealed);
  return new Promise((resolve) => {
    incoming.on('data', (chunk: Buffer) => {
      if (!body.add(chunk)) resolve('body');
    });
    incoming.on('end', () => {
      resolve(body.finish() ?? 'body');
    });
    incoming.on('close', () => {
      resolve('cut');
    });
  });
}

function signalOfHangUp(outgoing: ServerResponse): AbortSignal {
  const hangUp = new AbortController();
  outgoing.on('close', () => {
    if (!outgoing.writableEnded) hangUp.abort();
  });
  return hangUp.signal;
}

async function handle(
  handler: PeerHandler,
  request: Buffer,
  signal: AbortSignal,
): Promise<{ status: number; body: Uint8Array }> {
  try {
    const body = await handler(request, signal);
    if (body.length > MAX_RESPONSE_BYTES) throw new Error('the response is too large to send');
    return { status: 200, body };
  } catch (error) {
    return {
      status: 500,
      body: Buffer.from(error instanceof Error ? error.message : String(error)),
    };
  }
}

/** Every refusal ends its connection, so that an unknown caller's body is never waited for. */
export function createPeerApp(callee: Callee): Hono<{ Bindings: HttpBindings }> {
  const { keyring, connections, warnings } = callee;
  const target = encodeURIComponent(callee.nodeId);
  const replays = new ReplayGuard();

  function admit(seal: string): (RequestClaims & { key: KeyObject }) | Refusal {
    const claims = openRequestSeal(keyring.keys, seal);
    if (typeof claims === 'string') return claims;
    if (claims.target !== target) return 'node';
    if (Math.abs(Date.now() - claims.timeMs) > MAX_CLOCK_SKEW_MS) return 'clock';
    if (claims.sizeBytes > MAX_REQUEST_BYTES) return 'size';
    return replays.isFresh(claims.run, claims.sequence) ? claims : 'replay';
  }

  function refuse(refusal: Refusal, { socket }: IncomingMessage): Response {
    const { status, reason } = REFUSALS[refusal];
    if (refusal !== 'starting') {
      warnings.warnOnce('turned away a call to the peer port', socket.remoteAddress ?? '', reason);
    }
    return new Response(reason, {
      status,
      headers: { [REFUSAL_HEADER]: refusal, connection: 'close' },
    });
  }

  const app = new Hono<{ Bindings: HttpBindings }>();
  app.notFound((c) => c.body(null, 404, { connection: 'close' }));
  app.post(CALL_PATH, async ({ env: { incoming, outgoing } }) => {
    const seal = String(incoming.headers[SEAL_HEADER]);
    const claims = admit(seal);
    if (typeof claims === 'string') return refuse(claims, incoming);
    connections.trust(incoming.socket);

    const signal = signalOfHangUp(outgoing);
    const request = await readBody(incoming, claims);
    if (request === 'cut') return new Response(null, { status: 400 });
    if (request === 'body') return refuse(request, incoming);
    const handler = callee.currentHandler();
    if (handler === undefined) return refuse('starting', incoming);

    const { status, body } = await handle(handler, request, signal);
    const responseSeal = sealResponse(claims.key, seal, status, await describeBodyInSlices(body));
    return new Response(body as Uint8Array<ArrayBuffer>, {
      status,
      headers: { [SEAL_HEADER]: responseSeal, 'content-type': 'application/octet-stream' },
    });
  });
  return app;
}

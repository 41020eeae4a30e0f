import { once, setMaxListeners } from 'node:events';
import { createServer, type IncomingMessage, type ServerResponse } from 'node:http';
import net from 'node:net';
import type { Duplex } from 'node:stream';
import { getRequestListener } from '@hono/node-server';
import type { Logger } from 'pino';
import { DEFAULT_TENANT } from '../../engine/types.js';
import { repeatEvery } from '../../system/ticks.js';
import { createApp } from './app.js';
import { ConnectionQuota } from './connections/connection-quota.js';
import { DescriptorWatch } from './connections/descriptor-watch.js';
import { noteExpectation } from './requests/expectation.js';
import { AnonymousConnections } from './connections/anonymous-connections.js';
import { answerAfterHalfClose, closeIfAbandoned } from './connections/half-close.js';
import { OwedAnswers } from './connections/owed-answers.js';
import { LOGIN_TIMEOUT_MS, Stalls } from './connections/timeouts.js';
import { PipelineLimit } from './connections/pipeline-limit.js';
import { Problem } from './problems/problem.js';
import { hideKeyFromRouter } from './requests/raw-target.js';
import type { Services } from './requests/services.js';
import {
  MAX_HEAD_BYTES,
  refusalOfUnreadable,
  toRawResponse,
  type ParserError,
} from './problems/unreadable-request.js';

const BACKLOG = 4096;
const DRAIN_TIMEOUT_MS = 4000;
const ROUND_MS = 1000;
const EVICTION_WARNING_GAP_MS = 60_000;
const CROWDED = 'too many connections are waiting to be admitted';

function refuseAndClose(outgoing: ServerResponse, { status, headers, body }: Problem): void {
  outgoing.writeHead(status, { ...headers, Connection: 'close' }).end(body);
}

/** The connections of `http.sock`, from accepting them to draining them. */
export class HttpServer {
  readonly #log: Logger;
  readonly #stopping = new AbortController();
  readonly #answer: (incoming: IncomingMessage, outgoing: ServerResponse) => Promise<void>;
  /** Each open connection, with the response that it is waiting for. */
  readonly #connections = new Map<Duplex, ServerResponse | undefined>();
  readonly #handlers = new Set<Promise<void>>();
  readonly #pipelines = new PipelineLimit();
  readonly #owed = new OwedAnswers();
  readonly #anonymous: AnonymousConnections;
  readonly #stalls = new Stalls();
  #warnedOfEvictionAtMs = -Infinity;
  #stopRounds: (() => void) | undefined;
  readonly #server = createServer({
    maxHeaderSize: MAX_HEAD_BYTES,
    requireHostHeader: false,
    headersTimeout: LOGIN_TIMEOUT_MS,
    // A large transfer takes as long as it takes, provided that it moves.
    requestTimeout: 0,
    // A function is frozen between activations, and would wake to a dead connection.
    keepAliveTimeout: 0,
  });

  constructor(services: Omit<Services, 'stopping' | 'anonymous' | 'quota'>) {
    this.#log = services.log;
    const stopping = this.#stopping.signal;
    setMaxListeners(0, stopping);
    const anonymous = new AnonymousConnections({
      borrow: (wanted) => (stopping.aborted ? 0 : services.engine.borrowConnections(wanted)),
      onEviction: (socket) => {
        this.#explainEviction(socket);
      },
    });
    this.#anonymous = anonymous;
    const quota = new ConnectionQuota(services.engine);
    this.#answer = getRequestListener(
      createApp({ ...services, stopping, anonymous, quota }).fetch,
      {
        errorHandler: () => new Problem(400, 'the URL is malformed').toResponse(),
      },
    );

    answerAfterHalfClose(this.#server);
    this.#server.on('connection', (socket) => {
      this.#connections.set(socket, undefined);
      socket.once('close', () => this.#connections.delete(socket));
      socket.once('end', () => {
        closeIfAbandoned(socket);
      });
      // Where nobody authenticates, a connection belongs to its tenant before it has said anything.
      if (services.authenticate === undefined && quota.tryCount(socket, DEFAULT_TENANT)) return;
      anonymous.add(socket);
    });
    this.#server.on('request', (incoming, outgoing) => {
      this.#serveInTurn(incoming, outgoing);
    });
    this.#server.on('checkContinue', (incoming, outgoing) => {
      noteExpectation(outgoing);
      this.#serveInTurn(incoming, outgoing);
    });
    this.#server.on('checkExpectation', (incoming, outgoing) => {
      this.#pipelines.count(incoming.socket, outgoing);
      refuseAndClose(outgoing, new Problem(417, 'Expect takes only 100-continue'));
    });
    this.#server.on('clientError', (error, socket) => {
      this.#owed.endAfterWholeRequests(socket, () => {
        this.#refuseUnreadable(socket, error);
      });
    });
    this.#server.on('error', (error) => {
      this.#log.error({ err: error }, 'http.sock could not accept a connection');
    });
  }

  /** Takes over a bound socket, in place of the one that it had. Open connections stay. */
  async listen(descriptor: number): Promise<void> {
    // An HTTP server's own `close` would end the idle connections too.
    if (this.#server.listening) net.Server.prototype.close.call(this.#server);
    await once(this.#server.listen({ fd: descriptor }, BACKLOG), 'listening');
    this.#stopRounds?.();
    const descriptors = new DescriptorWatch(this.#log);
    this.#stopRounds = repeatEvery(ROUND_MS, () => {
      descriptors.check();
      this.#dismissTheOverdue();
    });
  }

  /** Ends waits, and gives transfers a bounded time. Afterwards, no request uses the engine. */
  async drain(): Promise<void> {
    this.#stopping.abort();
    this.#stopRounds?.();
    const closed = once(this.#server.close(), 'close');
    for (const [socket, outgoing] of this.#connections) {
      if (outgoing === undefined) socket.destroy();
      else if (!outgoing.headersSent) outgoing.setHeader('Connection', 'close');
    }
    const deadline = setTimeout(() => {
      this.#log.warn({ connections: this.#connections.size }, 'cutting unfinished HTTP transfers');
      for (const socket of this.#connections.keys()) socket.destroy();
    }, DRAIN_TIMEOUT_MS);
    await closed;
    clearTimeout(deadline);
    await Promise.all(this.#handlers);
  }

  #refuseUnreadable(socket: Duplex, error: ParserError): void {
    const outgoing = this.#connections.get(socket);
    // A request that was refused before its body broke off has had its answer.
    const canAnswer =
      outgoing?.headersSent !== true || (outgoing.writableFinished && outgoing.req.complete);
    const followsLastRequest = error.code === 'HPE_CLOSED_CONNECTION';
    if (socket.writable && canAnswer && !followsLastRequest)
      socket.write(refusalOfUnreadable(error));
    socket.destroy();
  }

  #explainEviction(socket: Duplex): void {
    if (socket.writable && this.#connections.get(socket)?.headersSent !== true) {
      const cause = `${CROWDED}, and this was the oldest`;
      socket.write(toRawResponse(new Problem(503, cause, { 'Retry-After': '1' })));
    }
    if (performance.now() - this.#warnedOfEvictionAtMs < EVICTION_WARNING_GAP_MS) return;
    this.#warnedOfEvictionAtMs = performance.now();
    this.#log.warn(`${CROWDED} on http.sock, so the oldest are closed`);
  }

  #dismissTheOverdue(): void {
    this.#anonymous.dismissOlderThan(LOGIN_TIMEOUT_MS);
    for (const [socket, outgoing] of this.#connections) {
      if (outgoing === undefined) continue;
      closeIfAbandoned(socket);
      if (!this.#stalls.hasLastedTooLong(outgoing)) continue;
      const problem = new Problem(408, 'a request may stand still for 15 minutes');
      if (!outgoing.headersSent) socket.write(toRawResponse(problem));
      socket.destroy();
    }
  }

  /** Node would run pipelined requests side by side, and a read could overtake a write. */
  #serveInTurn(incoming: IncomingMessage, outgoing: ServerResponse): void {
    this.#pipelines.count(incoming.socket, outgoing);
    if (incoming.socket.destroyed) return;
    this.#owed.add(outgoing);
    if (outgoing.socket === null) {
      outgoing.once('socket', () => {
        // Node is not done handing the socket over until this event returns.
        queueMicrotask(() => {
          this.#serve(incoming, outgoing);
        });
      });
    } else {
      this.#serve(incoming, outgoing);
    }
  }

  #serve(incoming: IncomingMessage, outgoing: ServerResponse): void {
    const { socket } = incoming;
    if (socket.destroyed) return;
    this.#connections.set(socket, outgoing);
    outgoing.once('close', () => {
      if (this.#connections.get(socket) !== outgoing) return;
      this.#connections.set(socket, undefined);
      if (this.#stopping.signal.aborted) socket.destroySoon();
    });

    if (this.#stopping.signal.aborted) {
      refuseAndClose(outgoing, new Problem(503, 'the sidecar is stopping'));
      return;
    }
    hideKeyFromRouter(incoming);
    const handler = this.#answer(incoming, outgoing).finally(() => this.#handlers.delete(handler));
    this.#handlers.add(handler);
  }
}

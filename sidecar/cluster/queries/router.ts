import { endWith, type Span } from '../../system/tracing/span.js';
import { closeAll, type Piece, type Source } from '../protocol/pieces.js';
import { hasCode, messageOf, tryAgain } from '../protocol/refusals.js';
import type { Lease, Result } from '../replica/results.js';
import { Waiting } from '../protocol/waiting.js';
import { MAX_PART_BYTES, type Answers, type Ask, type Query } from './queries.js';

/** A replica that is silent for this long gets a rival. */
const HEDGE_DELAY_MS = 200;
const RETRY_MS = 50;
/** Aborting a call closes its connection, so a slow loser gets this long to finish. */
const GRACE_MS = 1000;
/** How much each answer moves a node's mean. */
const SMOOTHING = 0.1;

export interface Server {
  node: string;
  isLocal: boolean;
  ask: Ask;
}

export interface Asking {
  timeoutMs: number;
  /** How long the query itself waits, if it does. */
  expectedMs?: number;
  /** Called when a first try has come to nothing. Throws if there is no use in going on. */
  check?: () => void;
  /** The same, once every replica that is known has failed. */
  checkAfterAll?: () => void;
  span?: Span;
}

type Routed = Extract<Query, { partition: number }>;

/** Takes each query to a replica that serves its partition, and to another if that one fails. */
export class Router {
  readonly #serversOf: (partition: number) => Server[];
  readonly #meanMs = new Map<string, number>();

  constructor(serversOf: (partition: number) => Server[]) {
    this.#serversOf = serversOf;
  }

  hasServer(partition: number): boolean {
    return this.#serversOf(partition).length > 0;
  }

  /** Rejects with TRYAGAIN if no replica answers in time. */
  async ask<Asked extends Routed>(
    query: Asked,
    asking: Asking,
  ): Promise<[Answers[Asked['kind']], Ask]> {
    const { timeoutMs, expectedMs = 0, check, checkAfterAll } = asking;
    const endMs = performance.now() + timeoutMs;
    const changes = new Waiting();
    const notBeforeMs = new Map<string, number>();
    const calls = new Set<AbortController>();
    const race: {
      won?: [Answers[Asked['kind']], Ask];
      failure?: unknown;
      failures: number;
      isOver: boolean;
    } = { failures: 0, isOver: false };

    const start = async (server: Server): Promise<void> => {
      const { node, isLocal, ask } = server;
      const startedAtMs = performance.now();
      const call = isLocal ? undefined : new AbortController();
      if (call !== undefined) calls.add(call);
      notBeforeMs.set(node, Infinity);
      try {
        const answer = await askWithin(asking.span, server, query, call?.signal);
        if (race.won === undefined && !race.isOver) race.won = [answer, ask];
        else if (query.kind === 'read' || query.kind === 'outcome')
          releaseLeases(answer as Result, ask);
        if (expectedMs === 0) this.#note(node, performance.now() - startedAtMs);
      } catch (error) {
        race.failure = error;
        race.failures += 1;
        notBeforeMs.set(node, performance.now() + RETRY_MS);
        if (expectedMs === 0 && performance.now() - startedAtMs > HEDGE_DELAY_MS)
          this.#note(node, HEDGE_DELAY_MS);
      }
      if (call !== undefined) calls.delete(call);
      changes.notify();
    };

    try {
      const hasWon = () => race.won !== undefined;
      while (race.won === undefined) {
        if (hasCode(race.failure, 'INVALID_ARGUMENT')) throw race.failure;
        const nowMs = performance.now();
        if (nowMs >= endMs) throw unanswered(query.partition, race.failure, notBeforeMs.size);
        const servers = this.#serversOf(query.partition);
        const hasFailed = ({ node }: Server) => Number.isFinite(notBeforeMs.get(node));
        if (servers.every(hasFailed) && !hasCode(race.failure, 'IOERR')) checkAfterAll?.();
        const free = servers.filter(({ node }) => (notBeforeMs.get(node) ?? 0) <= nowMs);
        const server =
          this.#choose(free.filter(({ node }) => !notBeforeMs.has(node))) ?? this.#choose(free);
        const { failures } = race;
        if (server !== undefined) void start(server);
        const waitMs = server === undefined ? RETRY_MS : expectedMs + HEDGE_DELAY_MS;
        await changes.until(
          () => hasWon() || race.failures > failures,
          Math.min(waitMs, endMs - nowMs),
        );
        if (!hasWon()) check?.();
      }
      return race.won;
    } finally {
      race.isOver = true;
      if (calls.size > 0) setTimeout(abortAll, expectedMs === 0 ? GRACE_MS : 0, calls).unref();
    }
  }

  /** This node, or else another at random, the faster the likelier. */
  #choose(servers: Server[]): Server | undefined {
    const local = servers.find(({ isLocal }) => isLocal);
    if (local !== undefined) return local;
    const weightOf = ({ node }: Server) => 1 / (this.#meanMs.get(node) ?? 1);
    let lot = Math.random() * servers.reduce((total, server) => total + weightOf(server), 0);
    return servers.find((server) => (lot -= weightOf(server)) <= 0) ?? servers[0];
  }

  #note(node: string, elapsedMs: number): void {
    const meanMs = this.#meanMs.get(node) ?? elapsedMs;
    this.#meanMs.set(node, Math.max(0.01, meanMs + SMOOTHING * (elapsedMs - meanMs)));
  }
}

/** Each try gets a span, so that a trace shows which replica was slow or failed. */
function askWithin<Asked extends Routed>(
  span: Span | undefined,
  { node, ask }: Server,
  query: Asked,
  signal: AbortSignal | undefined,
): Promise<Answers[Asked['kind']]> {
  if (span === undefined) return ask(query, signal);
  const attributes = { 'nearstore.node': node, 'nearstore.partition': query.partition };
  const call = span.child(`ask for ${query.kind}`, 'client', attributes);
  return endWith(call, ask({ ...query, traceparent: (call ?? span).traceparent }, signal));
}

function abortAll(calls: Set<AbortController>): void {
  for (const call of calls) call.abort();
}

function unanswered(partition: number, failure: unknown, askedNodes: number): Error {
  if (hasCode(failure, 'IOERR')) return failure as Error;
  if (askedNodes === 0) return tryAgain(`no replica serves partition ${partition} yet`);
  const cause = failure === undefined ? '' : `: ${messageOf(failure)}`;
  return tryAgain(`no replica of partition ${partition} answers${cause}`);
}

function sourceOf({ lease, sizeBytes }: Lease, ask: Ask): Source {
  return {
    sizeBytes,
    async readInto(target, offset) {
      for (let done = 0; done < target.length; done += MAX_PART_BYTES) {
        const part = {
          offset: offset + done,
          sizeBytes: Math.min(MAX_PART_BYTES, target.length - done),
        };
        target.set(await ask({ kind: 'part', lease, ...part }), done);
      }
    },
    close() {
      ask({ kind: 'release', lease }).catch(() => undefined);
    },
  };
}

/** The caller closes the pieces. */
export function replyOf({ reply }: Result, ask: Ask): Piece[] {
  return reply.map((piece) => (piece instanceof Uint8Array ? piece : sourceOf(piece, ask)));
}

function releaseLeases(result: Result, ask: Ask): void {
  closeAll(replyOf(result, ask));
}

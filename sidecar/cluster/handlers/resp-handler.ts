import { countRefusal } from '../../engine/refusal-count.js';
import type {
  ForwardedRequest,
  ForwardedAnswer,
  ReplicaStore,
} from '../../engine/replica-types.js';
import { codeOf, type Span } from '../../system/tracing/span.js';
import type { Request } from '../protocol/operations.js';
import type { Gateway } from '../requests/gateway.js';
import {
  asBuffer,
  chunksOf,
  closeAll,
  fromNative,
  sizeOf,
  type Piece,
} from '../protocol/pieces.js';
import { read, readWhenWritten } from '../requests/reads.js';
import { tryAgain } from '../protocol/refusals.js';
import { checkSize } from '../requests/request-size.js';
import { write } from '../requests/writes.js';
import { beginForwardedSpan } from './forwarded-span.js';
import { ReplyMemory, type ReplyClaim } from './reply-memory.js';
import { arrayHead, errorFrame, nullArrayFrame, OK } from '../protocol/resp-frames.js';
import { runAcrossPartitions } from './resp-listing.js';
import { Turns } from './turns.js';

/** What one reply has on its way at a time. */
const PIECE_BYTES = 256 * 1024;
const GET = Buffer.from('get');
const NO_BYTES = Buffer.alloc(0);

interface Answer {
  pieces: Piece[];
  versions?: bigint[];
  refusal?: unknown;
}

function isSmall(request: Request<Piece>): request is Request<Uint8Array> {
  return request.commands.every((command) => command.every((each) => each instanceof Uint8Array));
}

function textOf(argument: Piece | undefined): string {
  return argument instanceof Uint8Array ? asBuffer(argument).toString() : '';
}

/** Runs the shared scope's commands for resp.sock, which has checked their form and hash tags. */
export class RespHandler {
  readonly #store: ReplicaStore;
  readonly #gatewayFor: (tenant: string) => Promise<Gateway>;
  readonly #stopping: AbortSignal;
  readonly #turns = new Turns();
  readonly #memory = new ReplyMemory();

  constructor(
    store: ReplicaStore,
    gatewayFor: (tenant: string) => Promise<Gateway>,
    stopping: AbortSignal,
  ) {
    this.#store = store;
    this.#gatewayFor = gatewayFor;
    this.#stopping = stopping;
  }

  /** Never rejects. */
  async serve(forwarded: ForwardedRequest): Promise<void> {
    const store = this.#store;
    const commands = forwarded.commands.map((command) =>
      command.map((each) => fromNative(store, each)),
    );
    const span = beginForwardedSpan(forwarded);
    const line = `${forwarded.connectionId}/${store.bucketOf(forwarded.keys[0] ?? NO_BYTES)}`;
    const memory = this.#memory.claimFor(forwarded.tenant);
    const answer = await this.#turns
      .take(line, forwarded.writes, (onOrdered) =>
        this.#run(forwarded, commands, onOrdered, span, memory),
      )
      .catch((error: unknown): Answer => ({ pieces: [errorFrame(error)], refusal: error }));
    closeAll(commands.flat());
    // It fails only once the engine has stopped, and the connection with it.
    await this.#send(forwarded, answer, memory).catch(() => undefined);
    memory.release();
    if (answer.refusal !== undefined) span?.fail(codeOf(answer.refusal));
    span?.end();
    closeAll(answer.pieces);
    store.release(forwarded.handle);
  }

  async #run(
    forwarded: ForwardedRequest,
    commands: Piece[][],
    onOrdered: () => void,
    span: Span | undefined,
    memory: ReplyClaim,
  ): Promise<Answer> {
    const { tenant, lane, readsLocally, protocol, keys, isTransaction } = forwarded;
    const gateway = await this.#gatewayFor(tenant);
    const guards = forwarded.watches.map(({ key, version }) =>
      version === 0n ? { key, ifNoneMatch: 'any' as const } : { key, ifMatch: [version] },
    );
    const request = { tenant, lane, readsLocally, protocol, keys, guards, commands, span };
    const [first, ...given] = isTransaction ? [] : (commands[0] ?? []);
    const name = textOf(first).toLowerCase();
    if (name === 'watch') return this.#watch(gateway, request);
    if (name === 'nearstore') return this.#wait(gateway, forwarded, request, given);
    const listed = runAcrossPartitions(gateway, request, name, given, memory);
    if (listed !== undefined) return { pieces: await listed };

    let reply;
    if (!forwarded.writes && isSmall(request)) {
      checkSize(request);
      reply = await read(gateway, {
        ...request,
        readsLocally: readsLocally && guards.length === 0,
      });
    } else {
      reply = await write(gateway, request, { onOrdered });
    }
    if (!reply.hasRun) return { pieces: [nullArrayFrame(protocol)] };
    return { pieces: isTransaction ? [arrayHead(commands.length), ...reply.pieces] : reply.pieces };
  }

  async #watch(gateway: Gateway, request: Request<Piece>): Promise<Answer> {
    const guards = request.keys.map((key) => ({ key }));
    const looking = { ...request, readsLocally: false, guards, commands: [] };
    checkSize(looking);
    const { found } = await read(gateway, looking);
    return { pieces: [OK], versions: found.map(({ version }) => version) };
  }

  async #wait(
    gateway: Gateway,
    { handle }: ForwardedRequest,
    request: Request<Piece>,
    [, named, timeout]: Piece[],
  ): Promise<Answer> {
    const key = named instanceof Uint8Array ? named : NO_BYTES;
    const isOver = () => this.#stopping.aborted || this.#store.isForwardedAbandoned(handle);
    const getting = { ...request, keys: [key], commands: [[GET, key]] };
    const { found, pieces } = await readWhenWritten(
      gateway,
      getting,
      Number(textOf(timeout)),
      isOver,
    );
    if (found[0]?.version === 0n && this.#stopping.aborted)
      throw tryAgain('the sidecar is stopping');
    return { pieces };
  }

  async #send(
    { handle, tenant, writes }: ForwardedRequest,
    { pieces, versions, refusal }: Answer,
    memory: ReplyClaim,
  ): Promise<void> {
    countRefusal(this.#store, tenant, refusal);
    const give = (answer: ForwardedAnswer) => this.#store.answerForwarded(handle, answer);
    const whole = pieces.filter((piece) => piece instanceof Uint8Array);
    const wholeBytes = whole.reduce((sum, piece) => sum + sizeOf(piece), 0);
    if (whole.length === pieces.length && wholeBytes <= PIECE_BYTES) {
      return give({ bytes: Buffer.concat(whole), isLast: true, versions });
    }
    try {
      memory.growTo(wholeBytes);
    } catch (error) {
      countRefusal(this.#store, tenant, error);
      // A write has happened by now, and a refusal would deny it.
      return give({ bytes: errorFrame(error), isLast: true, isBrokenOff: writes });
    }
    try {
      for (const piece of pieces) {
        for await (const bytes of chunksOf(piece, PIECE_BYTES)) {
          await give({ bytes, isLast: false });
          if (this.#store.isForwardedAbandoned(handle)) return;
        }
      }
      await give({ bytes: NO_BYTES, isLast: true });
    } catch {
      await give({ bytes: NO_BYTES, isLast: true, isBrokenOff: true });
    }
  }
}

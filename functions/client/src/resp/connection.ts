import { createConnection, type Socket } from 'node:net';
import type { Context } from '../context.js';
import type { NearstoreError } from '../error.js';
import { noteReached, socketFailure } from '../outage.js';
import { Queue, type Place } from '../queue.js';
import { Outbox } from './outbox.js';
import { Refusal, ReplyParser, type Reply } from './parser.js';
import { Pipeline } from './pipeline.js';
import { endsAccess, errorOfRefusal } from './refusals.js';
import type { Request } from './request.js';
import { handshake, purposeOf, SwitchedSettings } from './session.js';

/** A submitted exchange gets one `answer` or one `lose`, unless it is withdrawn first. */
export interface Exchange {
  readonly context: Context;
  readonly request: Request;
  /** For the connection's own use. */
  queuedAt: Place<Exchange> | undefined;
  answer(reply: Reply): void;
  lose(failure: NearstoreError, wasSent: boolean): void;
}

/** One socket, which pipelines the calls of a tick in one write. It never reconnects. */
export class Connection {
  readonly purpose: number;
  readonly #path: string;
  readonly #socket: Socket;
  readonly #unsent = new Queue<Exchange>();
  readonly #sent = new Queue<Exchange>();
  readonly #settings = new SwitchedSettings();
  /** The connection's own commands have no exchange. */
  readonly #pipeline = new Pipeline<Exchange | undefined>((exchange, reply) => {
    if (exchange === undefined) this.#takeOwnReply(reply);
    else this.#deliver(exchange, reply);
  });
  #isReady = false;
  #isFlushDue = false;
  #isUsable = true;
  #refusedSwitch: NearstoreError | undefined;

  constructor(context: Context) {
    this.purpose = purposeOf(context);
    this.#path = `${context.identity.socketDir}/resp.sock`;
    const parser = new ReplyParser((reply) => {
      this.#pipeline.take(reply);
    });
    this.#socket = createConnection({ path: this.#path }).unref();
    this.#socket.on('connect', () => {
      noteReached(context.identity.socketDir);
      this.#greet(handshake(context));
    });
    this.#socket.on('data', (chunk: Buffer) => {
      try {
        parser.feed(chunk);
      } catch (error) {
        this.#break(error);
      }
    });
    this.#socket.on('drain', this.#flush);
    this.#socket.on('error', this.#break);
    this.#socket.on('end', () => {
      this.#break(new Error('the sidecar closed it'));
    });
  }

  get isUsable(): boolean {
    return this.#isUsable;
  }

  get isIdle(): boolean {
    return this.#unsent.isEmpty && this.#sent.isEmpty;
  }

  submit(exchange: Exchange): void {
    exchange.queuedAt = this.#unsent.add(exchange);
    if (this.#isFlushDue) return;
    this.#isFlushDue = true;
    process.nextTick(this.#flush);
  }

  /** Returns whether the request had been sent. */
  withdraw(exchange: Exchange): boolean {
    const wasSent = this.#sent.remove(exchange.queuedAt);
    this.#unsent.remove(exchange.queuedAt);
    // Replies that nobody wants may never come, and later calls would queue behind them.
    if (wasSent ? this.#sent.isEmpty : this.isIdle && !this.#isReady) this.close();
    return wasSent;
  }

  close(): void {
    this.#break(new Error('it was given up'));
  }

  // Calls wait for the handshake, so that none can run as another caller or in another scope.
  #greet(requests: Request[]): void {
    const outbox = new Outbox();
    for (const request of requests) this.#add(outbox, request);
    if (requests.length > 0) outbox.writeTo(this.#socket);
    else this.#becomeReady();
  }

  #becomeReady(): void {
    this.#isReady = true;
    this.#flush();
  }

  #add(outbox: Outbox, request: Request, exchange?: Exchange): void {
    outbox.add(request);
    this.#pipeline.expect(exchange, request.replyCount);
  }

  readonly #flush = (): void => {
    this.#isFlushDue = false;
    const socket = this.#socket;
    while (this.#isReady && this.#isUsable && !this.#unsent.isEmpty && !socket.writableNeedDrain) {
      if (!socket.writable) return;
      const outbox = new Outbox();
      const batch: Exchange[] = [];
      for (let place = this.#unsent.first; place && !outbox.isFull; place = place.next) {
        const exchange = place.item;
        if (!this.#settings.suit(exchange.context)) {
          for (const change of this.#settings.switchTo(exchange.context)) this.#add(outbox, change);
        }
        this.#add(outbox, exchange.request, exchange);
        batch.push(exchange);
      }
      // The socket's error follows, and finds the batch unsent.
      if (!outbox.writeTo(socket)) return;
      for (const exchange of batch) {
        this.#unsent.remove(exchange.queuedAt);
        exchange.queuedAt = this.#sent.add(exchange);
      }
    }
  };

  #takeOwnReply(reply: Reply): void {
    if (!(reply instanceof Refusal)) {
      if (!this.#isReady && this.#pipeline.isEmpty) this.#becomeReady();
    } else if (this.#isReady) {
      this.#isUsable = false;
      this.#refusedSwitch = errorOfRefusal(reply, false);
    } else {
      this.#end(errorOfRefusal(reply, false));
    }
  }

  #deliver(exchange: Exchange, reply: Reply): void {
    // The calls behind this one get their own refusals, and so learn that they did not run.
    if (reply instanceof Refusal && endsAccess(reply)) this.#isUsable = false;
    if (this.#sent.remove(exchange.queuedAt)) {
      // Behind a refused switch, a read may have run with another call's consistency.
      const isSuspect = !exchange.request.writes && !(reply instanceof Refusal);
      if (isSuspect && this.#refusedSwitch) exchange.lose(this.#refusedSwitch, true);
      else exchange.answer(reply);
    }
    if (!this.#isUsable && this.#sent.isEmpty) this.close();
  }

  readonly #break = (cause: unknown): void => {
    this.#end(socketFailure(this.#path, cause));
  };

  #end(failure: NearstoreError): void {
    this.#isUsable = false;
    this.#socket.destroy();
    for (const queue of [this.#sent, this.#unsent]) {
      for (const exchange of queue.items()) {
        queue.remove(exchange.queuedAt);
        exchange.lose(failure, queue === this.#sent);
      }
    }
  }
}

import type { KeyObject } from 'node:crypto';
import type { IncomingHttpHeaders } from 'node:http';
import type { Dispatcher } from 'undici';
import { MAX_RESPONSE_BYTES } from '../../cluster/protocol/peers.js';
import {
  openResponseSeal,
  REFUSAL_HEADER,
  REFUSALS,
  SEAL_HEADER,
  type Refusal,
} from './protocol.js';
import { SealedBody } from './sealed-body.js';

/** A failure that calling again will not cure, so that an operator should hear of it. */
export class Mismatch extends Error {}

function errorOfUnsealed(status: number, refusal: string): Error {
  if (!Object.hasOwn(REFUSALS, refusal)) {
    return new Mismatch(`the answer (status ${status}) is not signed with this node's secret`);
  }
  const { reason } = REFUSALS[refusal as Refusal];
  return refusal === 'starting' ? new Error(reason) : new Mismatch(reason);
}

/** Receives and verifies one response. As a bare undici handler, it costs no stream. */
export class Exchange implements Dispatcher.DispatchHandler {
  #controller: Dispatcher.DispatchController | undefined;
  #failure: Error | undefined;
  #body: SealedBody | undefined;
  #status = 0;

  constructor(
    private readonly key: KeyObject,
    private readonly requestSeal: string,
    private readonly resolve: (response: Buffer) => void,
    private readonly reject: (error: Error) => void,
  ) {}

  /** Rejects at once, even while the connection is still being made. */
  abort(error: Error): void {
    this.#failure = error;
    this.reject(error);
    this.#controller?.abort(error);
  }

  onRequestStart(controller: Dispatcher.DispatchController): void {
    this.#controller = controller;
    if (this.#failure !== undefined) controller.abort(this.#failure);
  }

  onResponseStart(_controller: unknown, status: number, headers: IncomingHttpHeaders): void {
    const sealed = openResponseSeal(
      this.key,
      this.requestSeal,
      status,
      String(headers[SEAL_HEADER]),
    );
    if (sealed === undefined) {
      this.abort(errorOfUnsealed(status, String(headers[REFUSAL_HEADER])));
    } else if (sealed.sizeBytes > MAX_RESPONSE_BYTES) {
      this.abort(new Mismatch('the answer is too large'));
    } else {
      this.#status = status;
      this.#body = new SealedBody(sealed);
    }
  }

  onResponseData(_controller: unknown, chunk: Buffer): void {
    if (this.#body?.add(chunk) === false) this.abort(new Mismatch(REFUSALS.body.reason));
  }

  onResponseEnd(): void {
    const body = this.#body?.finish();
    if (body === undefined) this.reject(new Mismatch(REFUSALS.body.reason));
    else if (this.#status === 200) this.resolve(body);
    else this.reject(new Error(body.toString()));
  }

  onResponseError(_controller: unknown, error: Error): void {
    this.reject(error);
  }
}

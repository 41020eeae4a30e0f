import { randomBytes } from 'node:crypto';
import { setMaxListeners } from 'node:events';
import { createSecureContext } from 'node:tls';
import { Agent } from 'undici';
import type { Logger } from 'pino';
import type { PeerTls } from '../../config/peer-settings.js';
import { Exchange, Mismatch } from './exchange.js';
import type { Keyring } from './keyring.js';
import { MAX_REQUEST_BYTES, type Peer } from '../../cluster/protocol/peers.js';
import { CALL_PATH, IDLE_CONNECTION_MS, REFUSALS, SEAL_HEADER, sealRequest } from './protocol.js';
import { describeBody } from './sealed-body.js';
import { Warnings } from './warnings.js';

const CONNECT_TIMEOUT_MS = 5000;
/** The codes that Node and OpenSSL give to a handshake or a certificate that is at fault. */
const TLS_FAULT = /^ERR_(TLS|SSL)_|CERT|^UNABLE_TO_|^INVALID_(CA|PURPOSE)$/;

/** A name with several addresses fails with an error that has a code and no message. */
function describe({ message, code = '' }: NodeJS.ErrnoException): string {
  // OpenSSL's message holds a thread's id, and would never be the same twice.
  if (code.startsWith('ERR_SSL_')) return `the TLS handshake failed (${code})`;
  return message === '' ? code : message;
}

function errorOfAbort(signal: AbortSignal): Error {
  const reason: unknown = signal.reason;
  const words = reason instanceof Error ? reason.message : String(reason);
  return new Error(`it was given up (${words})`, { cause: reason });
}

/** Calls other sidecars. Each call under way has a connection to itself, which is then kept. */
export class PeerClient {
  readonly #keyring: Keyring;
  readonly #needsTls: boolean;
  readonly #warnings: Warnings;
  readonly #agent: Agent;
  readonly #run = randomBytes(16).toString('base64url');
  #sequence = 0;

  constructor(keyring: Keyring, tls: PeerTls | undefined, log: Logger) {
    this.#keyring = keyring;
    this.#needsTls = tls !== undefined;
    this.#warnings = new Warnings(log);
    this.#agent = new Agent({
      keepAliveTimeout: IDLE_CONNECTION_MS,
      keepAliveMaxTimeout: IDLE_CONNECTION_MS,
      connect: {
        timeout: CONNECT_TIMEOUT_MS,
        // Otherwise every connection would parse the authorities again.
        ...(tls && { secureContext: createSecureContext({ ca: tls.ca }) }),
      },
    });
  }

  async call(peer: Peer, request: Uint8Array, signal: AbortSignal): Promise<Buffer> {
    try {
      return await this.#exchange(peer, request, signal);
    } catch (cause) {
      const error = cause as NodeJS.ErrnoException;
      const name = `${peer.node} at ${peer.peerUrl}`;
      const reason = describe(error);
      if (error instanceof Mismatch || TLS_FAULT.test(error.code ?? '')) {
        this.#warnings.warnOnce('cannot call a peer', name, reason);
      }
      throw new Error(`the call to node ${name} failed: ${reason}`, { cause });
    }
  }

  close(): Promise<void> {
    return this.#agent.destroy(new Error('this sidecar is stopping'));
  }

  #exchange({ node, peerUrl }: Peer, body: Uint8Array, signal: AbortSignal): Promise<Buffer> {
    if (signal.aborted) throw errorOfAbort(signal);
    if (body.length > MAX_REQUEST_BYTES) throw new Error(REFUSALS.size.reason);
    if (this.#needsTls && !peerUrl.startsWith('https://')) {
      throw new Mismatch('this node has TLS, and that one has no --peer-cert-file');
    }
    const [key] = this.#keyring.keys;
    const seal = sealRequest(key, {
      target: encodeURIComponent(node),
      timeMs: Date.now(),
      run: this.#run,
      sequence: ++this.#sequence,
      ...describeBody(body),
    });

    let exchange: Exchange;
    const abort = () => {
      exchange.abort(errorOfAbort(signal));
    };
    return new Promise<Buffer>((resolve, reject) => {
      exchange = new Exchange(key, seal, resolve, reject);
      // Any number of calls may share one signal.
      setMaxListeners(0, signal);
      signal.addEventListener('abort', abort);
      const headers = [SEAL_HEADER, seal];
      this.#agent.dispatch(
        { origin: peerUrl, path: CALL_PATH, method: 'POST', headers, body },
        exchange,
      );
    }).finally(() => {
      signal.removeEventListener('abort', abort);
    });
  }
}

import type { IncomingMessage } from 'node:http';
import {
  DEFAULT_TENANT,
  MAX_NAME_BYTES,
  type Authenticate,
  type Identity,
  type Lane,
} from '../../../engine/types.js';
import type { Span } from '../../../system/tracing/span.js';
import { CHALLENGE, Problem } from '../problems/problem.js';

const UNNAMED = 'default';

function claimedFunction({ headers }: IncomingMessage): string {
  // Node reads a header as Latin-1, and the name must be the one that `AUTH` would give.
  const name = Buffer.from(String(headers['nearstore-function'] ?? ''), 'latin1').toString();
  if (Buffer.byteLength(name) > MAX_NAME_BYTES) {
    throw new Problem(400, `Nearstore-Function is at most ${MAX_NAME_BYTES} bytes`);
  }
  return name === '' ? UNNAMED : name;
}

function bearerCredential({ headers }: IncomingMessage): string {
  const [, credential] = /^Bearer +(.+)$/i.exec(headers.authorization ?? '') ?? [];
  if (credential !== undefined) return credential;
  throw new Problem(401, 'send a credential, as "Authorization: Bearer CREDENTIAL"', {
    'WWW-Authenticate': CHALLENGE,
  });
}

function monotonicExpiryOf({ expiresAtMs }: Identity): number {
  return performance.now() + expiresAtMs - Date.now();
}

/** Who sent one request. */
export class Caller {
  /** Of the request, while tracing is on. */
  span: Span | undefined;
  readonly #check: () => Promise<Identity>;
  #identity: Identity;
  /** When `expiresAtMs` comes if the wall clock is left alone, on the monotonic one. */
  #trustedUntilMs: number;

  private constructor(identity: Identity, check: () => Promise<Identity>) {
    this.#identity = identity;
    this.#trustedUntilMs = monotonicExpiryOf(identity);
    this.#check = check;
  }

  /** Without `authenticate`, every caller is the default tenant. */
  static async identify(incoming: IncomingMessage, authenticate?: Authenticate): Promise<Caller> {
    const name = claimedFunction(incoming);
    if (authenticate === undefined) {
      const forever = { recheckAtMs: Infinity, expiresAtMs: Infinity };
      const identity = { tenant: DEFAULT_TENANT, function: name, ...forever };
      return new Caller(identity, () => Promise.resolve(identity));
    }
    const credential = bearerCredential(incoming);
    const check = () => authenticate(credential, name);
    return new Caller(await check(), check);
  }

  get tenant(): string {
    return this.#identity.tenant;
  }

  get functionName(): string | undefined {
    return this.#identity.function === UNNAMED ? undefined : this.#identity.function;
  }

  get declaredLane(): Lane | undefined {
    return this.#identity.declaredClass?.lane;
  }

  /** How long the last check of the credential still holds. */
  get trustedForMs(): number {
    const { expiresAtMs } = this.#identity;
    return Math.min(expiresAtMs - Date.now(), this.#trustedUntilMs - performance.now());
  }

  /** For a request that takes long: rejects if its credential has ceased to be good. */
  async confirm(): Promise<void> {
    if (this.trustedForMs > 0) return;
    const identity = await this.#check();
    if (identity.tenant !== this.tenant) throw new Problem(401, 'the credential has a new tenant');
    this.#identity = identity;
    this.#trustedUntilMs = monotonicExpiryOf(identity);
  }
}

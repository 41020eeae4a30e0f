import { LRUCache } from 'lru-cache';
import { readFileText } from '../../../config/files/file-text.js';
import { watchFileText } from '../../../config/files/file-watch.js';
import { StoreError } from '../../../engine/store-error.js';
import { fingerprintOf } from './fingerprint.js';
import { parseSecrets } from '../../../config/files/secret-file.js';
import { verifyToken, type Grant } from './token.js';

const MAX_CACHED_TOKENS = 10_000;

/** The cache goes with its secrets, so that a check under way cannot outlive a rotation. */
function readKeyring(file: string, text: string) {
  const grants = new LRUCache<string, Grant>({ max: MAX_CACHED_TOKENS });
  return { text, secrets: parseSecrets(file, text), grants };
}

/** Verifies tokens against the last good state of a secret file. */
export class TokenVerifier {
  #keyring: ReturnType<typeof readKeyring>;

  private constructor(
    readonly secretFile: string,
    text: string,
  ) {
    this.#keyring = readKeyring(secretFile, text);
  }

  static async load(secretFile: string): Promise<TokenVerifier> {
    return new TokenVerifier(secretFile, await readFileText(secretFile, 'secret'));
  }

  /** Rejects with `WRONGPASS`. */
  async verify(token: string): Promise<Grant> {
    const { secrets, grants } = this.#keyring;
    const fingerprint = fingerprintOf(token);
    // HTTP brings the token with every request, and a signature costs a trip to another thread.
    const grant = grants.get(fingerprint) ?? (await verifyToken(token, secrets));
    if (grant.expiresAtMs <= Date.now()) throw new StoreError('WRONGPASS', 'the token has expired');
    grants.set(fingerprint, grant);
    return grant;
  }

  /** Yields the number of secrets after each edit. A bad one is an error, and no change. */
  async *reloads(signal: AbortSignal): AsyncGenerator<number | Error> {
    const readings = watchFileText(this.secretFile, 'secret', this.#keyring.text, signal);
    for await (const reading of readings) {
      yield reading instanceof Error ? reading : this.#reload(reading);
    }
  }

  #reload(text: string): number | Error {
    try {
      this.#keyring = readKeyring(this.secretFile, text);
      return this.#keyring.secrets.length;
    } catch (error) {
      return error as Error;
    }
  }
}

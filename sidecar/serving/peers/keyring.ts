import { createSecretKey, hkdfSync, type KeyObject } from 'node:crypto';
import { readFileText } from '../../config/files/file-text.js';
import { watchFileText } from '../../config/files/file-watch.js';
import { parseSecrets } from '../../config/files/secret-file.js';

/** The same secrets sign tokens, so no signature made here may count there. */
const PURPOSE = 'nearstore peer calls v1';
const KEY_BYTES = 32;

/** The first one signs, and all of them verify. */
export type Keys = [KeyObject, ...KeyObject[]];

function deriveKey(secret: Uint8Array): KeyObject {
  return createSecretKey(Buffer.from(hkdfSync('sha256', secret, '', PURPOSE, KEY_BYTES)));
}

function deriveKeys(file: string, text: string): Keys {
  const [first, ...others] = parseSecrets(file, text);
  return [deriveKey(first), ...others.map(deriveKey)];
}

/** The keys from the last good state of a secret file. */
export class Keyring {
  readonly #firstText: string;
  #keys: Keys;

  private constructor(
    readonly secretFile: string,
    text: string,
  ) {
    this.#firstText = text;
    this.#keys = deriveKeys(secretFile, text);
  }

  static async load(secretFile: string): Promise<Keyring> {
    return new Keyring(secretFile, await readFileText(secretFile, 'secret'));
  }

  get keys(): Keys {
    return this.#keys;
  }

  /** Yields the number of secrets after each edit. A bad one is an error, and no change. */
  async *reloads(signal: AbortSignal): AsyncGenerator<number | Error> {
    for await (const reading of watchFileText(this.secretFile, 'secret', this.#firstText, signal)) {
      yield reading instanceof Error ? reading : this.#reload(reading);
    }
  }

  #reload(text: string): number | Error {
    try {
      this.#keys = deriveKeys(this.secretFile, text);
      return this.#keys.length;
    } catch (error) {
      return error as Error;
    }
  }
}

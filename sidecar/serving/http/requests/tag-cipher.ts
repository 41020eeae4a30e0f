import { createCipheriv, createDecipheriv, createHmac, hkdfSync } from 'node:crypto';

const KEY_BYTES = 16;
/** A tag is one AES block: the version, and then as many bytes that name its key. */
const VERSION_BYTES = 8;
const BLOCK_BYTES = 16;
const SEALED_VERSION = /^[0-9a-f]{32}$/;

export interface KeyName {
  tenant: string;
  scope: string;
  key: Uint8Array;
}

/**
 * Hides versions, which count every tenant's writes and start alike in every pool. Clients keep
 * tags and nodes share them, so the encoding must stay the same from release to release.
 */
export class TagCipher {
  readonly #encrypting;
  readonly #decrypting;
  readonly #namingKey: Buffer;

  constructor(secret: Uint8Array) {
    const keys = Buffer.from(hkdfSync('sha256', secret, '', 'nearstore ETag', 2 * KEY_BYTES));
    const blockKey = keys.subarray(0, KEY_BYTES);
    // With no chaining and no padding, one cipher serves any number of single blocks.
    this.#encrypting = createCipheriv('aes-128-ecb', blockKey, null).setAutoPadding(false);
    this.#decrypting = createDecipheriv('aes-128-ecb', blockKey, null).setAutoPadding(false);
    this.#namingKey = keys.subarray(KEY_BYTES);
  }

  seal(version: bigint, name: KeyName): string {
    const block = Buffer.allocUnsafe(BLOCK_BYTES);
    block.writeBigUInt64BE(version);
    this.#digestOf(name).copy(block, VERSION_BYTES);
    return this.#encrypting.update(block).toString('hex');
  }

  /** The versions in those texts that this cipher has sealed for this key. */
  unseal(texts: string[], name: KeyName): bigint[] {
    const digest = this.#digestOf(name);
    return texts
      .filter((text) => SEALED_VERSION.test(text))
      .map((text) => this.#decrypting.update(Buffer.from(text, 'hex')))
      .filter((block) => digest.equals(block.subarray(VERSION_BYTES)))
      .map((block) => block.readBigUInt64BE());
  }

  #digestOf({ tenant, scope, key }: KeyName): Buffer {
    return createHmac('sha256', this.#namingKey)
      .update(JSON.stringify([tenant, scope]))
      .update(key)
      .digest()
      .subarray(0, BLOCK_BYTES - VERSION_BYTES);
  }
}

import { Column } from './column.js';

const MAX_TOTAL_BYTES = 2 ** 32 - 1;

function hashOf(key: string): number {
  let hash = 0;
  for (let index = 0; index < key.length; index++) {
    hash = Math.imul(hash ^ key.charCodeAt(index), 0x9e3779b1);
    hash ^= hash >>> 15;
  }
  return hash >>> 0;
}

/** Numbers distinct keys from 0. A Map would stop at 16.7 million, and fill the heap first. */
export class KeyTable {
  #count = 0;
  #text = Buffer.alloc(4096);
  /** A key ends where the next one starts. */
  readonly #starts = new Column(Uint32Array);
  readonly #hashes = new Column(Uint32Array);
  /** Open addressing. A slot holds an id plus one, or 0 when it is free. */
  #slots = new Uint32Array(1024);

  get count(): number {
    return this.#count;
  }

  keyOf(id: number): string {
    return this.#text.toString('utf8', this.#starts.get(id), this.#starts.get(id + 1));
  }

  /** Adds the key if it is new. */
  idOf(key: string): number {
    const hash = hashOf(key);
    const mask = this.#slots.length - 1;
    for (let slot = hash & mask; ; slot = (slot + 1) & mask) {
      const id = (this.#slots[slot] ?? 0) - 1;
      if (id < 0) return this.#add(key, hash);
      if (this.#hashes.get(id) === hash && this.keyOf(id) === key) return id;
    }
  }

  #add(key: string, hash: number): number {
    const id = this.#count++;
    const start = this.#starts.get(id);
    const end = start + Buffer.byteLength(key);
    if (end > MAX_TOTAL_BYTES) throw new Error('the distinct keys of the trace exceed 4 GiB');
    if (end > this.#text.length) {
      const grown = Buffer.alloc(Math.min(end * 2, MAX_TOTAL_BYTES));
      this.#text.copy(grown);
      this.#text = grown;
    }
    this.#text.write(key, start, end - start);
    this.#starts.set(id + 1, end);
    this.#hashes.set(id, hash);

    if (this.#count * 2 > this.#slots.length) {
      this.#slots = new Uint32Array(this.#slots.length * 2);
      for (let earlier = 0; earlier < id; earlier++) this.#place(earlier);
    }
    this.#place(id);
    return id;
  }

  #place(id: number): void {
    const mask = this.#slots.length - 1;
    let slot = this.#hashes.get(id) & mask;
    while (this.#slots[slot] !== 0) slot = (slot + 1) & mask;
    this.#slots[slot] = id + 1;
  }
}

import { CHUNK_BYTES } from '../../../dist/sidecar/cluster/records/records.js';

/** Each unknown outcome stays open to the end, and at least doubles the checker's search. */
const MAX_UNKNOWN_WRITES = 3;
const MAX_WRITES = 400;
/** One operation in this many is on a large value, since each costs as much as a hundred. */
const LARGE_ONE_IN = 200;
/** One in this many reads a retired key, which by then may live only in a checkpoint. */
const RETIRED_ONE_IN = 20;

/** A register forgets a lost write at the next one. A counter and a list never do. */
export const KINDS = {
  register: ['get', 'get', 'get', 'set', 'getset', 'del', 'setnx', 'setifeq', 'setifeq'],
  counter: ['get', 'incr', 'incr'],
  list: ['get', 'append'],
  large: ['get', 'set'],
};
const SMALL_TYPES = ['register', 'register', 'counter', 'list'];
const SMALL_KEYS = 12;
/** Too long for one record. */
const LARGE_BYTES = 1.9 * CHUNK_BYTES;

/** Gives a value its key's size, if it has one. Every part names the write that it came from. */
export function enlarge(value, { sizeBytes }) {
  return sizeBytes === undefined ? value : value?.repeat(Math.ceil(sizeBytes / value.length));
}

/** Undoes `enlarge`. What is not whole becomes a value that nobody wrote. */
export function shrink(large, key) {
  if (key.sizeBytes === undefined || typeof large !== 'string') return large;
  const value = large.slice(0, large.indexOf(';') + 1);
  return value !== '' && enlarge(value, key) === large ? value : `torn, of ${large.length} bytes`;
}

/** The few keys that the clients contend for. A worn one is retired, and from then on only read. */
export class Keys {
  all = [];
  #retired = [];
  #small = Array.from({ length: SMALL_KEYS }, (_, index) =>
    this.#create(SMALL_TYPES[index % SMALL_TYPES.length]),
  );
  #large = [this.#create('large')];

  get inUse() {
    return [...this.#small, ...this.#large];
  }

  #create(type) {
    const name = `${type}-${this.all.length}`;
    const key = { name, type, kinds: KINDS[type], writes: 0, unknownWrites: 0 };
    if (type === 'large') key.sizeBytes = LARGE_BYTES;
    this.all.push(key);
    return key;
  }

  pick(random) {
    if (random.between(1, LARGE_ONE_IN) === 1) return this.#large[0];
    const isRetired = this.#retired.length > 0 && random.between(1, RETIRED_ONE_IN) === 1;
    return random.pick(isRetired ? this.#retired : this.#small);
  }

  countWrite(key, outcome) {
    if (outcome !== 'refused') key.writes += 1;
    if (outcome === 'unknown') key.unknownWrites += 1;
    if (key.writes < MAX_WRITES && key.unknownWrites < MAX_UNKNOWN_WRITES) return;

    const active = key.type === 'large' ? this.#large : this.#small;
    if (!active.includes(key)) return;
    active[active.indexOf(key)] = this.#create(key.type);
    key.kinds = ['get'];
    if (key.type !== 'large') this.#retired.push(key);
  }
}

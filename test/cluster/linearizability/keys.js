import { KiB } from '../../harness/bytes.js';

/** Each unknown outcome stays open to the end, and at least doubles the checker's search. */
const MAX_UNKNOWN_WRITES = 3;
/** The checker's memory grows with the square of a key's operations. */
const MAX_OPERATIONS = 1500;
/** One operation in this many is on a large value, since each costs as much as a hundred. */
const LARGE_ONE_IN = 200;
/** One in this many reads a retired key, which by then may live only in a checkpoint. */
const RETIRED_ONE_IN = 20;

const times = (count, kind) => Array(count).fill(kind);
const REGISTER = [...times(3, 'get'), 'set', 'getset', 'del', 'setnx', 'setifeq', 'setifeq'];

/** A register forgets a lost write at the next one. A counter and a list never do. */
export const TYPES = {
  register: { kinds: [...REGISTER, 'watchedset'] },
  counter: { kinds: ['get', 'incr', 'incr'] },
  list: { kinds: ['get', 'append'] },
  // Three keys that are checked as one.
  group: { kinds: ['get', 'get', 'set', 'del', 'transaction', 'transaction'], fields: 3 },
  lock: { kinds: ['get', 'setnx'], ttlMs: 1000 },
  session: { kinds: ['get', 'get', 'set', 'setnx'], ttlMs: 1_800_000 },
  // It changes seldom enough to get read leases.
  popular: { kinds: [...times(7, 'get'), 'set'] },
  // Too long for one record.
  large: { kinds: ['get', 'set'], sizeBytes: 990 * KiB },
};
const SMALL_TYPES = 'register register counter list group group lock session popular'.split(' ');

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
  #prefix;
  #isSharded;
  #small;
  #large;

  /** Only a sharded tenant gives the keys of a group one hash tag. */
  constructor(prefix = '', { isSharded = false } = {}) {
    this.#prefix = prefix;
    this.#isSharded = isSharded;
    this.#small = SMALL_TYPES.map((type) => this.add(type));
    this.#large = [this.add('large')];
  }

  get inUse() {
    return [...this.#small, ...this.#large];
  }

  get popular() {
    return this.#small.find(({ type }) => type === 'popular');
  }

  /** A further key, which `pick` does not give. */
  add(type) {
    const plain = `${this.#prefix}${type}-${this.all.length}`;
    const name = type === 'group' && this.#isSharded ? `{${plain}}` : plain;
    const key = { name, type, ...TYPES[type], operations: 0, unknownWrites: 0 };
    this.all.push(key);
    return key;
  }

  pick(random) {
    if (random.between(1, LARGE_ONE_IN) === 1) return this.#large[0];
    const isRetired = this.#retired.length > 0 && random.between(1, RETIRED_ONE_IN) === 1;
    return random.pick(isRetired ? this.#retired : this.#small);
  }

  count(key, outcome) {
    if (outcome !== 'refused') key.operations += 1;
    if (outcome === 'unknown') key.unknownWrites += 1;
    if (key.operations < MAX_OPERATIONS && key.unknownWrites < MAX_UNKNOWN_WRITES) return;

    const active = key.type === 'large' ? this.#large : this.#small;
    if (!active.includes(key)) return;
    active[active.indexOf(key)] = this.add(key.type);
    key.kinds = ['get'];
    if (key.type !== 'large') this.#retired.push(key);
  }
}

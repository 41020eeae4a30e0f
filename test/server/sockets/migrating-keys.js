import { Keys, TYPES } from '../../cluster/linearizability/keys.js';
import { KiB } from '../../harness/bytes.js';

/** In one record, and in chunks. Together they come to more than the smallest pool holds. */
const SIZES = [2 * KiB, 48 * KiB, 100 * KiB];
const BULKY_KEYS = 240;
const KEYS_IN_FOCUS = 3;
const PICKS_IN_FOCUS = 4;
const BULKY_KINDS = [...TYPES.register.kinds, 'set', 'set'];

/**
 * The small keys that clients contend for, and bulky ones that they go round together. Each bulky
 * key is met by several clients at once, at about the time when it is the coldest.
 */
export class MigratingKeys {
  #small = new Keys();
  #bulky = Array.from({ length: BULKY_KEYS }, (_, index) => ({
    name: `bulky-${index}`,
    type: 'bulky',
    kinds: BULKY_KINDS,
    sizeBytes: SIZES[index % SIZES.length],
  }));
  #picks = 0;

  get all() {
    return [...this.#small.all, ...this.#bulky];
  }

  pick(random) {
    if (random.between(1, 3) === 1) return this.#small.pick(random);
    const first = Math.floor(this.#picks++ / PICKS_IN_FOCUS);
    return this.#bulky[random.between(first, first + KEYS_IN_FOCUS - 1) % BULKY_KEYS];
  }

  count(key, outcome) {
    if (key.type !== 'bulky') this.#small.count(key, outcome);
  }
}

import type { Random } from './random.js';

/** The latest experiences, up to a number, to draw batches from. */
export class ReplayBuffer<Item> {
  readonly #items: Item[] = [];
  #added = 0;

  constructor(readonly capacity: number) {}

  get size(): number {
    return this.#items.length;
  }

  add(item: Item): void {
    this.#items[this.#added % this.capacity] = item;
    this.#added += 1;
  }

  sample(count: number, random: Random): Item[] {
    return Array.from({ length: count }, () => random.pick(this.#items));
  }
}

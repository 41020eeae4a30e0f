/**
 * An item's place in a queue, by which it can leave early. Like all that lives as long as a call,
 * it is no literal: after one burst of calls, V8 would allocate every such literal as old.
 */
export class Place<Item> {
  next: Place<Item> | undefined;

  constructor(
    readonly item: Item,
    public queue: Queue<Item> | undefined,
    public previous: Place<Item> | undefined,
  ) {}
}

/**
 * A linked list. A `Set` would do the job, but under constant turnover its discarded tables carry
 * finished calls into the old generation, and collecting them there stalls the process.
 */
export class Queue<Item> {
  #first: Place<Item> | undefined;
  #last: Place<Item> | undefined;

  get first(): Place<Item> | undefined {
    return this.#first;
  }

  get isEmpty(): boolean {
    return this.#first === undefined;
  }

  add(item: Item): Place<Item> {
    const place = new Place(item, this, this.#last);
    if (this.#last === undefined) this.#first = place;
    else this.#last.next = place;
    this.#last = place;
    return place;
  }

  /** Returns whether the place was in this queue. */
  remove(place: Place<Item> | undefined): boolean {
    if (place?.queue !== this) return false;
    const { previous, next } = place;
    if (previous === undefined) this.#first = next;
    else previous.next = next;
    if (next === undefined) this.#last = previous;
    else next.previous = previous;
    place.queue = place.previous = place.next = undefined;
    return true;
  }

  items(): Item[] {
    const items: Item[] = [];
    for (let place = this.#first; place !== undefined; place = place.next) items.push(place.item);
    return items;
  }
}

type Numbers = Uint8Array | Uint32Array | Float64Array;

/** A growing list of numbers outside the JavaScript heap. Cells never set read as 0. */
export class Column {
  readonly #Type: new (length: number) => Numbers;
  #cells: Numbers;

  constructor(Type: new (length: number) => Numbers) {
    this.#Type = Type;
    this.#cells = new Type(0);
  }

  get(index: number): number {
    return this.#cells[index] ?? 0;
  }

  set(index: number, value: number): void {
    if (index >= this.#cells.length) {
      // A column that a trace does not use takes no memory.
      if (value === 0) return;
      const grown = new this.#Type(Math.ceil(index * 1.5) + 1024);
      grown.set(this.#cells);
      this.#cells = grown;
    }
    this.#cells[index] = value;
  }
}

const LINES_EACH_WAY = 25;
const MAX_EXCERPTS = 5;

/** @type {string[][]} */
const excerpts = [];

/** Keeps what one test runner prints around each failure, since a CI system may show only the end. */
export class FailureExcerpts {
  /** @type {string[]} */
  #sinceVerdict = [];
  /** @type {string[] | undefined} */
  #open;

  /** @param {string} line Any but a verdict. */
  note(line) {
    this.#sinceVerdict = [...this.#sinceVerdict.slice(1 - LINES_EACH_WAY), line];
    if (this.#open !== undefined && this.#open.length < 2 * LINES_EACH_WAY) this.#open.push(line);
  }

  notePass() {
    this.#sinceVerdict = [];
    this.#open = undefined;
  }

  /** @param {string} line */
  noteFailure(line) {
    this.#open = [...this.#sinceVerdict, line];
    this.#sinceVerdict = [];
    excerpts.push(this.#open);
  }
}

/** @returns {string[]} Those of the first failures in this process. */
export function failureExcerpts() {
  return excerpts.slice(0, MAX_EXCERPTS).map((lines) => lines.join('\n'));
}

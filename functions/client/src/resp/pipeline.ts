import { Refusal, type Reply } from './parser.js';

interface Slot<Owner> {
  readonly owner: Owner;
  repliesLeft: number;
  hasAcceptance: boolean;
  firstRefusal?: Refusal;
  next?: Slot<Owner>;
}

/** Matches replies to the requests that were sent, in order. */
export class Pipeline<Owner> {
  #first: Slot<Owner> | undefined;
  #last: Slot<Owner> | undefined;
  readonly #onAnswer: (owner: Owner, reply: Reply) => void;

  constructor(onAnswer: (owner: Owner, reply: Reply) => void) {
    this.#onAnswer = onAnswer;
  }

  get isEmpty(): boolean {
    return this.#first === undefined;
  }

  expect(owner: Owner, replyCount: number): void {
    const slot = { owner, repliesLeft: replyCount, hasAcceptance: false };
    if (this.#last === undefined) this.#first = slot;
    else this.#last.next = slot;
    this.#last = slot;
  }

  /** A transaction's answer is its last reply; if that refuses, the first refusal says why. */
  take(reply: Reply): void {
    const slot = this.#first;
    if (slot === undefined) {
      throw new Error(
        reply instanceof Refusal ? reply.text : 'a reply came that nothing asked for',
      );
    }
    if (reply instanceof Refusal) {
      slot.firstRefusal ??= reply;
    } else if (slot.firstRefusal !== undefined && !slot.hasAcceptance) {
      // Passing the refusal on would get the commands that did run repeated.
      throw new Error(`a transaction's commands ran without it: ${slot.firstRefusal.text}`);
    } else {
      slot.hasAcceptance = true;
    }
    if (--slot.repliesLeft > 0) return;
    this.#first = slot.next;
    if (this.#first === undefined) this.#last = undefined;
    this.#onAnswer(slot.owner, reply instanceof Refusal ? (slot.firstRefusal ?? reply) : reply);
  }
}

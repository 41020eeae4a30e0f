import { Queue } from '../queue.js';
import { Refusal, type Reply } from './parser.js';

class Slot<Owner> {
  hasAcceptance = false;
  firstRefusal: Refusal | undefined;

  constructor(
    readonly owner: Owner,
    public repliesLeft: number,
  ) {}
}

/** Matches replies to the requests that were sent, in order. */
export class Pipeline<Owner> {
  readonly #slots = new Queue<Slot<Owner>>();
  readonly #onAnswer: (owner: Owner, reply: Reply) => void;

  constructor(onAnswer: (owner: Owner, reply: Reply) => void) {
    this.#onAnswer = onAnswer;
  }

  get isEmpty(): boolean {
    return this.#slots.isEmpty;
  }

  expect(owner: Owner, replyCount: number): void {
    this.#slots.add(new Slot(owner, replyCount));
  }

  /** A transaction's answer is its last reply; if that refuses, the first refusal says why. */
  take(reply: Reply): void {
    const slot = this.#slots.first?.item;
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
    this.#slots.remove(this.#slots.first);
    this.#onAnswer(slot.owner, reply instanceof Refusal ? (slot.firstRefusal ?? reply) : reply);
  }
}

// Puts a write in its partition's log, and finds out what it came to.
import { AppendUncertain, type Receipt } from '../data-log/logs.js';
import { endWith, type Span } from '../../system/tracing/span.js';
import { encode } from '../protocol/encoding.js';
import type { Link } from './link.js';
import type { Change, Flush, Unstamped } from '../records/records.js';
import { REQUEST_TIMEOUT_MS } from '../protocol/operations.js';
import type { Gateway } from './gateway.js';
import type { Ask } from '../queries/queries.js';
import { messageOf, tryAgain, uncertain } from '../protocol/refusals.js';
import { Progress } from '../replica/progress.js';
import type { Result } from '../replica/results.js';

const APPEND_TIMEOUT_MS = 3500;
export const MAX_OUTCOME_WAIT_MS = 60_000;

/** A write on its way to Kafka. Once it is made, no later write of this node can come before it. */
export class Commit {
  readonly #link: Link;
  readonly #partition: number;
  readonly #stamp: ReturnType<Link['stamp']>;
  readonly #receipt: Promise<Receipt>;
  readonly #span: Span | undefined;
  #failure: Error | undefined;

  constructor(
    link: Link,
    partition: number,
    record: Unstamped<Change> | Unstamped<Flush>,
    span?: Span,
  ) {
    const appending = span?.child('append to log', 'producer', {
      'nearstore.partition': partition,
    });
    this.#span = span;
    this.#link = link;
    this.#partition = partition;
    this.#stamp = link.stamp();
    const value = encode({ ...record, ...this.#stamp, traceparent: appending?.traceparent });
    const receipt = link.logs
      .append({ log: 'changes', partition }, value, { timeoutMs: APPEND_TIMEOUT_MS })
      .catch((error: unknown) => {
        link.heartbeats.hurry();
        const cause = `Kafka is out of reach: ${messageOf(error)}`;
        this.#failure = error instanceof AppendUncertain ? uncertain(cause) : tryAgain(cause);
        throw this.#failure;
      });
    this.#receipt = endWith(appending, receipt);
  }

  /** For a blind write: whether Kafka's receipt shows that every replica will apply it. */
  async isSureToCount(): Promise<boolean> {
    const { timeMs, mayBeRepeat } = await this.#receipt;
    return mayBeRepeat !== true && !Progress.isTooLate(this.#stamp.sentAtMs, timeMs);
  }

  /** Asks a replica, which may take `expectedMs` longer than usual. */
  async outcome({ router }: Gateway, expectedMs: number): Promise<[Result, Ask]> {
    const partition = this.#partition;
    const { writer, sequence } = this.#stamp;
    const timeoutMs = REQUEST_TIMEOUT_MS + expectedMs;
    const waitMs = Math.min(Math.ceil(timeoutMs), MAX_OUTCOME_WAIT_MS);
    const check = (): void => {
      if (this.#failure !== undefined) throw this.#failure;
    };
    // Asked at once, so that the answer can leave as soon as the replica has it.
    const asking = router.ask(
      { kind: 'outcome', partition, writer, sequence, waitMs },
      { timeoutMs, check, span: this.#span },
    );
    asking.catch(() => undefined);
    await this.#receipt;
    const outcome = await asking.catch((error: unknown) => {
      throw uncertain(`Kafka has it, but ${messageOf(error)}`);
    });
    this.#link.writeCredits.renew(partition);
    return outcome;
  }
}

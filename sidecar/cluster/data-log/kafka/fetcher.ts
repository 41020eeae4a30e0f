import { OutOfRange, type Follower, type LogRecord } from '../logs.js';
import type { Brokers } from './brokers.js';
import { Channel } from './channel.js';
import type { Connection } from '../../../bus/kafka/connection.js';
import { fetchFrom, type Fetched, type Wanted } from './fetch.js';
import { readBounds } from './offsets.js';
import { pageOf, type LogPartition, type Page } from './records.js';
import { CODES } from '../../../bus/kafka/refusal.js';

/** A fetch cannot be interrupted, so this is also how long a new follower may have to wait. */
const LONG_POLL_MS = 250;
/** While a partition is left out, so that it is soon fetched again. */
const SHORT_POLL_MS = 10;
const RETRY_MS = 100;
const MAX_UNRESOLVED_BYTES = 2 * 1024 ** 2;

interface Followed {
  place: LogPartition;
  follower: Follower;
  offset: number;
  unresolvedBytes: number;
  hasBeenCalled: boolean;
  isWaitingToRetry: boolean;
}

type Asked = Wanted & LogPartition & { followed: Followed };

function isHeldBack({ unresolvedBytes, isWaitingToRetry }: Followed): boolean {
  return isWaitingToRetry || unresolvedBytes >= MAX_UNRESOLVED_BYTES;
}

/** Serves a group of followers, with one long-polling fetch in flight to each leader. */
export class Fetcher {
  readonly #brokers: Brokers;
  readonly #channel: Channel;
  /** In the order of their turns, when there is more than one answer can hold. */
  readonly #followed = new Set<Followed>();
  readonly #busyLeaders = new Set<string>();

  constructor(brokers: Brokers) {
    this.#brokers = brokers;
    this.#channel = new Channel(brokers);
    brokers.on('change', () => {
      this.#dispatch();
    });
  }

  follow(place: LogPartition, offset: number, follower: Follower): () => void {
    const followed = {
      place,
      follower,
      offset,
      unresolvedBytes: 0,
      hasBeenCalled: false,
      isWaitingToRetry: false,
    };
    this.#followed.add(followed);
    this.#dispatch();
    return () => {
      this.#stop(followed);
    };
  }

  stopAll(): void {
    this.#followed.clear();
  }

  #stop(followed: Followed): void {
    this.#followed.delete(followed);
    this.#brokers.clearTrouble(followed);
  }

  #dispatch(): void {
    for (const followed of this.#followed) {
      const leader = this.#brokers.leaderOf(followed.place);
      if (leader === undefined || this.#busyLeaders.has(leader) || isHeldBack(followed)) continue;
      void this.#fetchFrom(leader);
    }
  }

  async #fetchFrom(leader: string): Promise<void> {
    this.#busyLeaders.add(leader);
    // The channel reports a connection that fails.
    await this.#channel.use(leader, (connection) => this.#poll(connection)).catch(() => undefined);
    this.#busyLeaders.delete(leader);
    this.#dispatch();
  }

  async #poll(leader: Connection): Promise<void> {
    const wanted: Asked[] = [];
    let waitMs = LONG_POLL_MS;
    for (const followed of this.#followed) {
      if (this.#brokers.leaderOf(followed.place) !== leader.address) continue;
      if (isHeldBack(followed)) {
        waitMs = Math.min(waitMs, SHORT_POLL_MS);
        continue;
      }
      if (!followed.hasBeenCalled) waitMs = 0;
      const { topic, partition, isCompacted } = followed.place;
      wanted.push({ topic, partition, isCompacted, offset: followed.offset, followed });
    }
    if (wanted.length === 0) return;

    for (const [asked, fetched] of await fetchFrom(leader, wanted, waitMs)) {
      const isIdle = fetched.errorCode === CODES.none && fetched.bytes.length === 0;
      if (isIdle) this.#brokers.clearTrouble(asked.followed);
      if (isIdle && asked.followed.hasBeenCalled) continue;
      try {
        this.#handOver(asked, await pageOf(asked, fetched), fetched);
      } catch (error) {
        await this.#recover(leader, asked, error);
      }
    }
  }

  /** False once it has stopped, or a new leader has answered before the old one. */
  #isCurrent({ followed, offset }: Asked): boolean {
    return this.#followed.has(followed) && followed.offset === offset;
  }

  #handOver(asked: Asked, { records, next }: Page, { bytes, highWatermark }: Fetched): void {
    if (!this.#isCurrent(asked)) return;
    const { followed } = asked;
    this.#brokers.clearTrouble(followed);
    followed.offset = next;
    if (records.length === 0 && followed.hasBeenCalled) return;
    followed.hasBeenCalled = true;
    this.#followed.delete(followed);
    this.#followed.add(followed);
    void this.#deliver(followed, records, highWatermark, bytes.length);
  }

  /** A follower that throws has lost records. That is a bug, and is left to end the process. */
  async #deliver(
    followed: Followed,
    records: LogRecord[],
    end: number,
    sizeBytes: number,
  ): Promise<void> {
    followed.unresolvedBytes += sizeBytes;
    await followed.follower.onRecords(records, end);
    const wasHeldBack = isHeldBack(followed);
    followed.unresolvedBytes -= sizeBytes;
    if (wasHeldBack) this.#dispatch();
  }

  async #recover(leader: Connection, asked: Asked, failure: unknown): Promise<void> {
    try {
      if (!(failure instanceof OutOfRange)) throw failure;
      await this.#leaveRange(leader, asked);
    } catch (error) {
      if (!leader.isOpen) throw error;
      if (this.#isCurrent(asked)) this.#retryLater(asked.followed, error);
    }
  }

  async #leaveRange(leader: Connection, asked: Asked): Promise<void> {
    // A topic that was deleted and made again looks the same.
    await this.#brokers.verify(leader);
    const start = asked.isCompacted ? (await readBounds(leader, asked)).start : undefined;
    if (!this.#isCurrent(asked)) return;
    if (start !== undefined) {
      asked.followed.offset = start;
      return;
    }
    this.#stop(asked.followed);
    asked.followed.follower.onOutOfRange();
  }

  #retryLater(followed: Followed, failure: unknown): void {
    this.#brokers.reportTrouble(followed, failure, followed.place.topic);
    followed.isWaitingToRetry = true;
    this.#brokers.session.sleep(RETRY_MS).then(
      () => {
        followed.isWaitingToRetry = false;
        this.#dispatch();
      },
      () => undefined,
    );
  }
}

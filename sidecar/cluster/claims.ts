import { setTimeout as sleep } from 'node:timers/promises';
import { HEARTBEAT_INTERVAL_MS, type Heartbeat } from '../bus/cluster-messages.js';
import type { Membership } from './membership.js';

/** Smaller writes on their way from other nodes are left to the pools' overdraft. */
const ANNOUNCED_BYTES = 1024 ** 2;
const SETTLING_MS = 1.5 * HEARTBEAT_INTERVAL_MS;
const PATIENCE_MS = 2 * SETTLING_MS;
const RETRY_MS = 100;

type Claim = Heartbeat['claims'][number];

/** Room in the replicas' pools for writes that are on their way, since a replica cannot refuse. */
export class Claims {
  readonly #node: string;
  readonly #membership: Membership;
  readonly #announce: () => Promise<unknown>;
  readonly #own = new Map<number, number>();

  /** `announce` sends a heartbeat, and resolves once all earlier ones have been read. */
  constructor(node: string, membership: Membership, announce: () => Promise<unknown>) {
    this.#node = node;
    this.#membership = membership;
    this.#announce = announce;
  }

  list(): Claim[] {
    return Array.from(this.#own, ([partition, bytes]) => ({ partition, bytes }));
  }

  /** What the fullest holder has left, after every claim on it. */
  roomBytes(partition: number): number {
    const holders = this.#membership.holdersOf(partition);
    return Math.min(...holders.map((holder) => this.#unclaimedBytes(holder)));
  }

  /**
   * Resolves with a node that lacks the room, and then claims nothing. What the write has claimed
   * before, `sentBytes`, is in the pools by now and must not count twice.
   */
  async take(partition: number, bytes: number, sentBytes: number): Promise<string | undefined> {
    if (bytes === 0) return undefined;
    const endMs = performance.now() + PATIENCE_MS;
    for (;;) {
      const full = await this.#tryToTake(partition, bytes, sentBytes);
      // Room that is only claimed may turn out to be free.
      if (full === undefined || full.roomBytes < bytes || performance.now() > endMs) {
        return full?.node;
      }
      await sleep(RETRY_MS * (1 + Math.random()));
    }
  }

  giveBack(partition: number, bytes: number): void {
    this.#change(partition, -bytes);
    if (bytes >= ANNOUNCED_BYTES) this.#announce().catch(() => undefined);
  }

  /** Growth stays claimed until the heartbeats of all holders show it. */
  noteGrowth(partition: number, bytes: number): void {
    if (bytes <= 0) return;
    this.#change(partition, bytes);
    setTimeout(() => {
      this.giveBack(partition, bytes);
    }, SETTLING_MS).unref();
  }

  async #tryToTake(partition: number, bytes: number, sentBytes: number) {
    const findFull = () =>
      this.#membership
        .holdersOf(partition)
        .find((holder) => this.#unclaimedBytes(holder) + sentBytes < 0);
    this.#change(partition, bytes);
    let full = findFull();
    if (full !== undefined) {
      this.#change(partition, -bytes);
    } else if (bytes >= ANNOUNCED_BYTES) {
      // If Kafka is out of reach, the write finds that out by itself.
      await this.#announce().catch(() => undefined);
      full = findFull();
      if (full !== undefined) this.giveBack(partition, bytes);
    }
    return full;
  }

  #unclaimedBytes({ serving, roomBytes }: Heartbeat): number {
    const others = this.#membership.nodes().filter(({ node }) => node !== this.#node);
    return [...this.list(), ...others.flatMap(({ claims }) => claims)]
      .filter(({ partition }) => serving.includes(partition))
      .reduce((left, { bytes }) => left - bytes, roomBytes);
  }

  #change(partition: number, bytes: number): void {
    const total = (this.#own.get(partition) ?? 0) + bytes;
    if (total === 0) this.#own.delete(partition);
    else this.#own.set(partition, total);
  }
}

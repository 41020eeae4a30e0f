import { setTimeout as sleep } from 'node:timers/promises';
import pLimit from 'p-limit';
import type { Usage } from '../../bus/cluster-messages.js';
import type { Amount } from '../../engine/replica-types.js';
import { each, fits, isNothing, less, NOTHING, sum } from './amounts.js';
import { UsageTable, type Report } from './usage-table.js';

/** A node reserves this share of what is free beyond its need, so that most writes ask nobody. */
const SPARE_SHARE = 1 / 16;
/** Well under the silence after which the others take a node's reservations for void. */
const RESERVATION_LIFETIME_MS = 2000;
/** How long a write waits for room that other nodes have reserved. */
const CONTENTION_MS = 2500;
const BACK_OFF_MS = 40;

export interface QuotaContext {
  limit: () => Amount;
  /** Adds to what the tenant's quota counts on this node, and returns the sum. */
  charge: (change: Amount) => Amount;
  isOtherAndAlive: (usage: Usage) => boolean;
  /** Resolves once this node has read it back. */
  publish: (reserved: Amount, partitions: Report[]) => Promise<void>;
}

/**
 * Keeps one tenant within its quota across the cluster. A node announces what it may add before it
 * writes, and Kafka's order tells it who else has. So no two nodes count on the same room.
 */
export class TenantQuota {
  readonly table = new UsageTable();
  readonly #context: QuotaContext;
  readonly #others = new Map<string, Usage>();
  /** Each announcement replaces the last, so they are made one at a time. */
  readonly #inTurn = pLimit(1);
  /** Granted to writes that have not ended. */
  #inFlight: Amount = NOTHING;
  /** What is left of this node's reservation. */
  #spare: Amount = NOTHING;
  #reservedAtMs = 0;
  #hasReserved = false;
  #hasNews = false;

  constructor(context: QuotaContext) {
    this.#context = context;
  }

  onUsage(usage: Usage): void {
    this.#others.set(usage.node, usage);
    for (const report of usage.partitions) this.#merge(report);
  }

  /** From a replica. Returns by how much the tenant's use has changed. */
  learn(report: Report): Amount {
    const change = this.#merge(report);
    this.#hasNews ||= change.bytes !== 0 || change.keys !== 0;
    return change;
  }

  /**
   * As much of the need as there is room for, which must be given back. `spooledBytes` is what the
   * write itself takes of this node's pool meanwhile.
   */
  grant(need: Amount, spooledBytes: number): Amount | Promise<Amount> {
    return this.#grantFromSpare(need) ?? this.#inTurn(() => this.#reserve(need, spooledBytes));
  }

  /** After `learn` has had the outcome. */
  giveBack(granted: Amount): void {
    this.#inFlight = less(this.#inFlight, granted);
  }

  /** Tells the others what has changed, and frees what this node has reserved and not used. */
  async announce(): Promise<void> {
    if (!this.#hasNews && !this.#hasReserved) return;
    await this.#inTurn(() => this.#publish(this.#inFlight));
  }

  #merge(report: Report): Amount {
    const change = this.table.merge(report);
    if (change.bytes !== 0 || change.keys !== 0) this.#context.charge(change);
    return change;
  }

  #grantFromSpare(need: Amount): Amount | undefined {
    const isFresh = performance.now() - this.#reservedAtMs < RESERVATION_LIFETIME_MS;
    if (!isFresh || !fits(need, this.#spare)) return undefined;
    this.#spare = less(this.#spare, need);
    this.#inFlight = sum(this.#inFlight, need);
    return need;
  }

  async #reserve(need: Amount, spooledBytes: number): Promise<Amount> {
    const endMs = performance.now() + CONTENTION_MS;
    for (;;) {
      const spare = this.#grantFromSpare(need);
      if (spare !== undefined) return spare;
      const unused = () =>
        sum(less(this.#context.limit(), this.#context.charge(NOTHING)), {
          bytes: spooledBytes,
          keys: 0,
        });
      const free = () => less(unused(), sum(this.#inFlight, this.#reservedByOthers()));
      const within = (room: Amount) =>
        each((unit) => Math.max(0, Math.min(need[unit], room[unit])));
      const isLate = performance.now() >= endMs;
      const room = free();
      const granted = within(room);
      // Writes in flight may turn out to need less than they were granted.
      if (isLate || fits(within(unused()), granted)) {
        if (isNothing(granted)) return NOTHING;
        const extra = each((unit) =>
          Math.floor(Math.min(2 ** 50, Math.max(0, room[unit] - granted[unit])) * SPARE_SHARE),
        );
        await this.#publish(sum(this.#inFlight, granted, extra));
        if (fits(granted, free())) {
          const left = less(free(), granted);
          this.#spare = each((unit) => Math.max(0, Math.min(extra[unit], left[unit])));
          this.#inFlight = sum(this.#inFlight, granted);
          return granted;
        }
        await this.#publish(this.#inFlight);
        if (isLate) return NOTHING;
      }
      await sleep(Math.random() * BACK_OFF_MS);
    }
  }

  #reservedByOthers(): Amount {
    const others = [...this.#others.values()].filter(this.#context.isOtherAndAlive);
    return sum(...others.map(({ reserved }) => reserved));
  }

  async #publish(reserved: Amount): Promise<void> {
    this.#spare = NOTHING;
    this.#reservedAtMs = performance.now();
    this.#hasNews = false;
    this.#hasReserved = true;
    await this.#context.publish(reserved, this.table.reports());
    this.#hasReserved = !isNothing(reserved);
  }
}

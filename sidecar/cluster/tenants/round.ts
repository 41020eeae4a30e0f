import { randomUUID } from 'node:crypto';
import { isBeingAdopted } from './adoption-lease.js';
import type { Facts, TenantFacts } from './facts.js';
import { homePartition } from './layout.js';

/** Another node has begun a later round, which does the work in this one's place. */
export class Overtaken extends Error {}

/**
 * A change to one tenant in every partition. A round first puts its token in all their logs, and
 * then writes only where the token still is. So any node may run one, and may die or pause in it.
 */
export class Round {
  readonly #partitions: number[];
  readonly #home: number;
  readonly #facts: TenantFacts;
  readonly #tokenFact: string;
  readonly #token = randomUUID();

  constructor(facts: TenantFacts, partitionCount: number, tokenFact: string) {
    this.#partitions = Array.from({ length: partitionCount }, (_, partition) => partition);
    this.#home = homePartition(facts.tenant, partitionCount);
    this.#facts = facts;
    this.#tokenFact = tokenFact;
  }

  /**
   * Changes nothing unless every partition answers. Rivals meet at the home partition first. Given
   * `lastToken`, it gives way to any round that has begun since that one.
   */
  async begin(changes: Facts, lastToken?: string): Promise<void> {
    const earlier = await Promise.all(
      this.#partitions.map((partition) => this.#facts.get(partition, this.#tokenFact)),
    );
    if (lastToken !== undefined && earlier[this.#home] !== lastToken) throw new Overtaken();
    if (await isBeingAdopted(this.#facts, this.#home, earlier[this.#home] ?? ''))
      throw new Overtaken();
    const take = (partition: number) =>
      this.#set(partition, earlier[partition] ?? '', {
        ...changes,
        [this.#tokenFact]: this.#token,
      });
    await take(this.#home);
    await Promise.all(this.#others().map(take));
  }

  /** The home partition comes last, so its facts show whether the round has ended. */
  async end(changesOf: (partition: number) => Facts): Promise<void> {
    const change = (partition: number) => this.#set(partition, this.#token, changesOf(partition));
    await Promise.all(this.#others().map(change));
    await change(this.#home);
  }

  #others(): number[] {
    return this.#partitions.filter((partition) => partition !== this.#home);
  }

  async #set(partition: number, token: string, changes: Facts): Promise<void> {
    const isSet = await this.#facts.set(partition, { [this.#tokenFact]: token }, changes);
    if (!isSet) throw new Overtaken();
  }
}

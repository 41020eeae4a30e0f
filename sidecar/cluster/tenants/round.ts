import { randomUUID } from 'node:crypto';
import { isBeingAdopted } from './adoption-lease.js';
import type { Facts } from './facts.js';
import type { SharedTenant } from './shared-tenant.js';

/** Another node has begun a later round, which does the work in this one's place. */
export class Overtaken extends Error {}

/**
 * A change to one tenant in every partition. A round first puts its token in all their logs, and
 * then writes only where the token still is. So any node may run one, and may die or pause in it.
 */
export class Round {
  readonly #tenant: SharedTenant;
  readonly #tokenFact: string;
  readonly #token = randomUUID();

  constructor(tenant: SharedTenant, tokenFact: string) {
    this.#tenant = tenant;
    this.#tokenFact = tokenFact;
  }

  /**
   * Changes nothing unless every partition answers. Rivals meet at the home partition first. Given
   * `lastToken`, it gives way to any round that has begun since that one.
   */
  async begin(changes: Facts, lastToken?: string): Promise<void> {
    const tenant = this.#tenant;
    const partitions = tenant.partitionsIn('sharded');
    const found = await Promise.all(partitions.map((each) => tenant.facts(each, this.#tokenFact)));
    const [atHome = '', ...elsewhere] = found.flat();
    if (lastToken !== undefined && atHome !== lastToken) throw new Overtaken();
    if (await isBeingAdopted(tenant, atHome)) throw new Overtaken();
    const taken = { ...changes, [this.#tokenFact]: this.#token };
    await this.#set(tenant.home, atHome, taken);
    await Promise.all(
      partitions.slice(1).map((each, at) => this.#set(each, elsewhere[at] ?? '', taken)),
    );
  }

  /** The home partition comes last, so its facts show whether the round has ended. */
  async end(changesOf: (partition: number) => Facts): Promise<void> {
    const change = (partition: number) => this.#set(partition, this.#token, changesOf(partition));
    await Promise.all(this.#tenant.partitionsIn('sharded').slice(1).map(change));
    await change(this.#tenant.home);
  }

  async #set(partition: number, token: string, changes: Facts): Promise<void> {
    const isSet = await this.#tenant.setFacts(partition, { [this.#tokenFact]: token }, changes);
    if (!isSet) throw new Overtaken();
  }
}

import type { Amount } from '../../engine/cluster-types.js';

/** What a tenant has in one partition, as the partition's owner last said. */
export interface Use extends Amount {
  /** What the owner would like the tenant to be allowed there. */
  wants?: Amount;
}

/** Every tenant's use of every partition. It is about a second old. */
export class Usage {
  readonly #byTenant = new Map<string, Map<number, Use>>();
  readonly #wants = new Map<number, Map<string, Amount>>();

  /** Those that have keys or wants in some partition. */
  tenants(): string[] {
    return [...this.#byTenant.keys()];
  }

  /** By partition. */
  of(tenant: string): ReadonlyMap<number, Use> {
    return this.#byTenant.get(tenant) ?? new Map();
  }

  /** At the partition's owner. They replace its earlier wants, and go out with the next step. */
  setWants(partition: number, wants: Map<string, Amount>): void {
    this.#wants.set(partition, wants);
  }
}

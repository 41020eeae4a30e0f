import {
  STATE_VERSION,
  USAGE_KEY_PREFIX,
  usageSchema,
  type UsagePage,
} from '../../bus/cluster-messages.js';
import { parseMessage } from '../../bus/messages.js';
import type { Amount, Holding } from '../../engine/cluster-types.js';

/** A partition's tenants are spread over so many records, and only those that change are sent. */
const PAGES = 16;

function pageOf(tenant: string): number {
  let hash = 0;
  for (const byte of Buffer.from(tenant)) hash = (31 * hash + byte) % 65_521;
  return hash % PAGES;
}

function paginate(holdings: Holding[]): UsagePage['tenants'][] {
  const pages = Array.from({ length: PAGES }, (): UsagePage['tenants'] => []);
  for (const { tenant, keys, bytes } of holdings) {
    if (keys > 0) pages[pageOf(tenant)]?.push([tenant, keys, bytes]);
  }
  return pages.map((page) => page.sort(([first], [second]) => (first < second ? -1 : 1)));
}

/** Every tenant's use of every partition, as the owners last said. It is about a second old. */
export class Usage {
  readonly #byTenant = new Map<string, Map<number, Amount>>();
  /** By their keys in the topic. No text means that the topic may have lost it. */
  readonly #pages = new Map<string, { text?: string; tenants: string[] }>();
  readonly #changedTenants = new Set<string>();
  /** By partition: the head of its chain when the topic was last seen to be right about it. */
  readonly #checkedAt = new Map<number, string>();
  #held: ReadonlySet<number> = new Set();

  /** Those that have keys in some partition. */
  tenants(): string[] {
    return [...this.#byTenant.keys()];
  }

  /** By partition. */
  of(tenant: string): ReadonlyMap<number, Amount> {
    return this.#byTenant.get(tenant) ?? new Map();
  }

  /** What tenants have outside the held partitions, for each of whom that may have changed. */
  takeChangesElsewhere(held: ReadonlySet<number>): Holding[] {
    const isSameHeld = held.size === this.#held.size && [...held].every((at) => this.#held.has(at));
    const changed = new Set([...this.#changedTenants, ...(isSameHeld ? [] : this.tenants())]);
    this.#changedTenants.clear();
    this.#held = held;
    return Array.from(changed, (tenant) => {
      const uses = [...this.of(tenant)].filter(([partition]) => !held.has(partition));
      const sum = (field: keyof Amount) => uses.reduce((total, [, use]) => total + use[field], 0);
      return { tenant, keys: sum('keys'), bytes: sum('bytes') };
    });
  }

  /** A record of the topic. Throws if it is malformed. */
  take(key: string, text: string): void {
    const [, partitionText] = /^(\d+)\/\d+$/.exec(key.slice(USAGE_KEY_PREFIX.length)) ?? [];
    if (partitionText === undefined) throw new Error('its key names no partition');
    const partition = Number(partitionText);
    const entries = text === '' ? [] : parseMessage(usageSchema, text).tenants;
    for (const tenant of this.#pages.get(key)?.tenants ?? []) this.#set(tenant, partition);
    for (const [tenant, keys, bytes] of entries) this.#set(tenant, partition, { keys, bytes });
    this.#pages.set(key, { text, tenants: entries.map(([tenant]) => tenant) });
    this.#checkedAt.delete(partition);
  }

  /** The figures stay until their owners have sent them again. */
  noteLoss(): void {
    for (const page of this.#pages.values()) page.text = undefined;
    this.#checkedAt.clear();
  }

  /** At the owner: the records in which the topic is wrong about the partition. */
  corrections(partition: number, head: string, holdings: () => Holding[]) {
    if (this.#checkedAt.get(partition) === head) return [];
    const corrections = paginate(holdings()).flatMap((tenants, index) => {
      const key = `${USAGE_KEY_PREFIX}${partition}/${index}`;
      const page: UsagePage | undefined =
        tenants.length === 0 ? undefined : { version: STATE_VERSION, tenants };
      const { text } = this.#pages.get(key) ?? { text: '' };
      return text === (page ? JSON.stringify(page) : '') ? [] : [{ key, page }];
    });
    if (corrections.length === 0) this.#checkedAt.set(partition, head);
    return corrections;
  }

  #set(tenant: string, partition: number, use?: Amount): void {
    const uses = this.#byTenant.get(tenant) ?? new Map<number, Amount>();
    if (use === undefined) uses.delete(partition);
    else uses.set(partition, use);
    if (uses.size === 0) this.#byTenant.delete(tenant);
    else this.#byTenant.set(tenant, uses);
    this.#changedTenants.add(tenant);
  }
}

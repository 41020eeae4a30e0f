import type { Cluster } from '../../../cluster/cluster.js';
import type { Loss, Section } from '../../../engine/bulk-types.js';
import type { SidecarEngine } from '../../../engine/sidecar-engine.js';
import { StoreError } from '../../../engine/store-error.js';
import { DEFAULT_TENANT, SCOPES, type Scope } from '../../../engine/types.js';
import { ClusterKeySpace } from '../../../cluster/bulk/cluster-key-space.js';
import { SharedTenant } from '../../../cluster/tenants/shared-tenant.js';
import type { KeySpace } from '../../../bulk/key-space.js';
import { LocalKeySpace } from '../../../bulk/local-key-space.js';
import { withRetries } from '../../../cluster/tenants/retry.js';

/** What is left out stands for all. */
export interface Selection {
  tenant?: string;
  scope?: Scope;
}

export interface Holder {
  engine: SidecarEngine;
  cluster: Cluster | undefined;
  configuredTenants: () => string[];
  /** For `nearstore cluster`. */
  answerOrder?: (order: unknown) => Promise<unknown>;
}

/** All the keys that a sidecar can reach. */
export class KeySpaces {
  readonly #holder: Holder;
  readonly #signal: AbortSignal;

  constructor(holder: Holder, signal: AbortSignal) {
    this.#holder = holder;
    this.#signal = signal;
  }

  async of(section: Section): Promise<KeySpace> {
    const { engine, cluster } = this.#holder;
    return cluster !== undefined && section.scope === 'shared'
      ? new ClusterKeySpace(await this.#sharedTenant(cluster, section.tenant))
      : new LocalKeySpace(engine.bulk, section);
  }

  /** Those that may have keys. A tenant that nobody has heard of is most likely a slip. */
  async select({ tenant, scope }: Selection): Promise<Section[]> {
    const { engine, cluster, configuredTenants } = this.#holder;
    const refusal = scope === 'node' ? undefined : engine.replicas.sharedScopeRefusal();
    if (refusal !== undefined) throw new StoreError('NOCLUSTER', refusal);
    const here = Object.entries(engine.stats().tenants);
    const known = [DEFAULT_TENANT, ...here.map(([name]) => name), ...configuredTenants()];
    const asksCluster = scope !== 'node' && (tenant === undefined || !known.includes(tenant));
    const inCluster = cluster && asksCluster ? await this.#tenantsOf(cluster) : [];
    if (tenant !== undefined && ![...known, ...inCluster].includes(tenant)) {
      throw new Error(`this sidecar knows no tenant named ${JSON.stringify(tenant)}`);
    }
    const withKeys = here.filter(([, { keys }]) => keys > 0).map(([name]) => name);
    const tenants = tenant === undefined ? new Set([...withKeys, ...inCluster]) : [tenant];
    return [...tenants]
      .sort()
      .flatMap((name) => SCOPES.map((each) => ({ tenant: name, scope: each })))
      .filter((section) => section.scope === (scope ?? section.scope));
  }

  /** Keys of the section that no request can read, since the cluster has no room for them. */
  stranded({ tenant, scope }: Section): Loss[] {
    if (scope !== 'shared' || this.#holder.cluster?.hasStrandedKeys(tenant) !== true) return [];
    return [
      { cause: "shared keys from this node's time alone are not merged into the cluster yet" },
    ];
  }

  #sharedTenant(cluster: Cluster, name: string): Promise<SharedTenant> {
    const signal = this.#signal;
    return withRetries(signal, () =>
      Promise.resolve(new SharedTenant(cluster.owners(signal), name)),
    );
  }

  /** Those that have keys. */
  async #tenantsOf(cluster: Cluster): Promise<string[]> {
    const asker = await this.#sharedTenant(cluster, DEFAULT_TENANT);
    const ask = (partition: number) => asker.retrying(() => asker.call(['heldtenants'], partition));
    const names = (await Promise.all(asker.partitionsIn('sharded').map(ask))) as Buffer[][];
    return names.flat().map(String);
  }
}

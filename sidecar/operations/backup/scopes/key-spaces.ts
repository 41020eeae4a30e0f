import type { Cluster } from '../../../cluster/cluster.js';
import type { Loss, Section } from '../../../engine/bulk-types.js';
import type { SidecarEngine } from '../../../engine/sidecar-engine.js';
import { StoreError } from '../../../engine/store-error.js';
import { DEFAULT_TENANT, SCOPES, type Scope } from '../../../engine/types.js';
import { ClusterKeySpace } from './cluster-key-space.js';
import type { KeySpace } from '../../../bulk/key-space.js';
import { LocalKeySpace } from '../../../bulk/local-key-space.js';
import { withRetries } from '../../../cluster/bulk/retry.js';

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

  of(section: Section): KeySpace {
    const { engine, cluster } = this.#holder;
    return cluster !== undefined && section.scope === 'shared'
      ? new ClusterKeySpace(cluster, section.tenant, this.#signal)
      : new LocalKeySpace(engine.bulk, section);
  }

  /** Those that may have keys. A tenant that nobody has heard of is most likely a slip. */
  async select({ tenant, scope }: Selection): Promise<Section[]> {
    const { engine, cluster, configuredTenants } = this.#holder;
    const refusal = scope === 'node' ? undefined : engine.replicas.sharedScopeRefusal();
    if (refusal !== undefined) throw new StoreError('NOCLUSTER', refusal);
    const inCluster = cluster && scope !== 'node' ? await this.#tenantsOf(cluster) : [];
    const here = Object.entries(engine.stats().tenants);
    const known = [DEFAULT_TENANT, ...here.map(([name]) => name), ...configuredTenants()];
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
  async stranded({ tenant, scope }: Section): Promise<Loss[]> {
    const { engine, cluster } = this.#holder;
    if (cluster === undefined || scope !== 'shared') return [];
    const { keys } = await engine.list({ tenant, scope, class: 'batch', limit: 1 });
    const cause = "shared keys from this node's time alone are not merged into the cluster yet";
    return keys.length === 0 ? [] : [{ cause }];
  }

  async #tenantsOf(cluster: Cluster): Promise<string[]> {
    return withRetries(this.#signal, () => cluster.keys.tenants());
  }
}

import { USAGE_KEY_PREFIX, type Usage } from '../../bus/cluster-messages.js';
import { MESSAGE_VERSION } from '../../bus/messages.js';
import { settingsOf, type Tenancy } from '../../config/tenant-settings.js';
import type { Amount, ReplicaStore } from '../../engine/replica-types.js';
import type { Membership, Self } from '../membership/membership.js';
import type { Replica } from '../replica/replica.js';
import type { StateLog } from '../membership/state-log.js';
import { NOTHING } from './amounts.js';
import { TenantQuota } from './tenant-quota.js';

interface Sources {
  self: Self;
  store: ReplicaStore;
  state: StateLog;
  membership: Membership;
  currentTenancy: () => Tenancy;
}

/** Every tenant's use of the shared scope, which counts once against its quota on each node. */
export class Quotas {
  readonly #sources: Sources;
  readonly #tenants = new Map<string, TenantQuota>();
  #isAnnouncing = false;

  constructor(sources: Sources) {
    this.#sources = sources;
  }

  limitOf(tenant: string): Amount {
    const { quota = Infinity, maxKeys = Infinity } = settingsOf(
      this.#sources.currentTenancy(),
      tenant,
    );
    return { bytes: quota, keys: maxKeys };
  }

  /** In the shared scope, and in this node's own. */
  usedBy(tenant: string): Amount {
    return this.#sources.store.chargeTenant(tenant, 0, 0);
  }

  of(tenant: string): TenantQuota {
    const known = this.#tenants.get(tenant);
    if (known !== undefined) return known;
    const { self, store, state, membership } = this.#sources;
    const { node, run } = self;
    const key = `${USAGE_KEY_PREFIX}${encodeURIComponent(node)}/${tenant}`;
    const quota = new TenantQuota({
      limit: () => this.limitOf(tenant),
      charge: ({ bytes, keys }) => store.chargeTenant(tenant, bytes, keys),
      isOtherAndAlive: (usage) => usage.run !== run && membership.isAlive(usage.node, usage.run),
      publish: (reserved, partitions) =>
        state.publish(key, { version: MESSAGE_VERSION, node, run, tenant, reserved, partitions }),
    });
    this.#tenants.set(tenant, quota);
    return quota;
  }

  onUsage(usage: Usage): void {
    this.of(usage.tenant).onUsage(usage);
  }

  /** About once a second. Replicas know of expiry, and of writes whose node has died. */
  async tend(replicas: Replica[]): Promise<void> {
    for (const { contents, partition } of replicas.filter(({ isServing }) => isServing)) {
      const { offset } = contents.progress.position;
      const held = new Map(contents.holdings().map((holding) => [holding.tenant, holding]));
      for (const tenant of new Set([...held.keys(), ...this.#tenants.keys()])) {
        const { bytes, keys } = held.get(tenant) ?? NOTHING;
        this.of(tenant).learn({ partition, offset, bytes, keys });
      }
    }
    if (this.#isAnnouncing) return;
    this.#isAnnouncing = true;
    await Promise.allSettled([...this.#tenants.values()].map((quota) => quota.announce()));
    this.#isAnnouncing = false;
  }

  /** The node scope's quota no longer counts this cluster's keys. */
  close(): void {
    for (const [tenant, { table }] of this.#tenants) {
      this.#sources.store.chargeTenant(tenant, -table.total.bytes, -table.total.keys);
    }
    this.#tenants.clear();
  }
}

import type { Logger } from 'pino';
import type { Tenancy } from '../../config/tenant-settings.js';
import type { SidecarEngine } from '../../engine/sidecar-engine.js';
import type { Usage } from '../membership/usage.js';

export interface TenantsParts {
  engine: SidecarEngine;
  currentTenancy: () => Tenancy;
  log: Logger;
}

export interface TenantsView {
  partitions: number;
  /** The partitions that this node owns. */
  owned: readonly number[];
  usage: Usage;
}

/** Tenants' layouts and allowances. */
export class SharedTenants {
  constructor(readonly parts: TenantsParts) {}

  /** Each second while the shared scope is served, but never while the last step runs. */
  step(_view: TenantsView): Promise<void> {
    return Promise.resolve();
  }
}

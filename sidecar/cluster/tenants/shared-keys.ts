import type { Keys } from '../../engine/keys.js';
import type { SidecarEngine } from '../../engine/sidecar-engine.js';
import { StoreError } from '../../engine/store-error.js';

export interface SharedKeys extends Keys {
  untilJoined(tenant: string): Promise<void>;
  /** Those that have keys, by strong reads. */
  tenants(): Promise<string[]>;
}

export function createSharedKeys(_engine: SidecarEngine): SharedKeys {
  const refuse = () =>
    Promise.reject(new StoreError('TRYAGAIN', 'this node has not joined its cluster yet'));
  return {
    open: refuse,
    put: refuse,
    delete: refuse,
    increment: refuse,
    list: refuse,
    untilJoined: refuse,
    tenants: refuse,
  };
}

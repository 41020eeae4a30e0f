import path from 'node:path';
import type { Emulation } from './device/host.js';
import type { PoolSizes } from './lanes/lanes.js';
import { checkPoolSizes, defaultPoolSizes } from './lanes/pool-sizes.js';
import { DEFAULT_TIERING_POLICY } from './tiering/policy-names.js';
import { loadAddon, type NativeEngine } from './addon.js';
import { toDeviceModel } from './emulation.js';
import { checkGcPolicy } from './gc.js';
import { makeDirectory } from './make-directory.js';
import { StoreError } from './store-error.js';
import { checkTiersHaveAPool } from './tiering/tiers.js';
import type { EngineOptions } from './types.js';
import { VERSION } from './version.js';

const DEFAULT_POOL_BYTES = 1024 ** 3;
const DRAIN_TIMEOUT_MS = 4000;

/** The native engine, from its opening until it may be closed. */
export interface Core {
  native: NativeEngine;
  firstPools: PoolSizes;
  /** Until it resolves, requests are refused with `LOADING`. */
  recovered: Promise<void>;
  /** Closes resp.sock, and answers the requests that have arrived. Later calls share the first. */
  drain: () => Promise<void>;
}

export interface CoreOptions extends EngineOptions {
  /** In place of `tiers`, for a command that has the data directory alone. */
  reopensLastTiers?: boolean;
}

/** Locks and maps the pool, and starts to recover it. */
export function openCore(options: CoreOptions, emulation?: Emulation): Core {
  const pools = checkPoolSizes({ ...defaultPoolSizes(), ...options.pools });
  const gcPolicy = checkGcPolicy(options.gcPolicy);
  const dataDir = path.resolve(options.dataDir);
  const tiers = options.tiers ?? [];
  checkTiersHaveAPool(dataDir, tiers);
  makeDirectory(dataDir, 'data', 0o700);
  const native = new (loadAddon().Engine)({
    dataDir,
    poolSizeBytes: options.poolSizeBytes ?? DEFAULT_POOL_BYTES,
    media: options.media ?? 'auto',
    durability: options.durability ?? 'power',
    gcPolicy,
    pools,
    emulation: emulation && toDeviceModel(emulation),
    tiers: tiers.map((tier) => ({ ...tier, directory: path.resolve(tier.directory) })),
    reopensLastTiers: options.reopensLastTiers ?? false,
    tieringPolicy: options.tieringPolicy ?? DEFAULT_TIERING_POLICY,
    version: VERSION,
    makeError: (code, message) => new StoreError(code, message),
  });

  const recovered = native.recover();
  let drained: Promise<void> | undefined;
  const drain = () => {
    drained ??= Promise.allSettled([recovered]).then(() => native.drain(DRAIN_TIMEOUT_MS));
    return drained;
  };
  return { native, firstPools: pools, recovered, drain };
}

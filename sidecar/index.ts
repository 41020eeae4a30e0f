export { Engine } from './engine/engine.js';
export { SCALING_ACTIONS } from './engine/lanes/scaling-actions.js';
export { StoreError, type StoreErrorCode } from './engine/store-error.js';
export type { StoredValue } from './engine/stored-value.js';
export type {
  Authenticate,
  Bytes,
  Conditions,
  EngineOptions,
  EngineStats,
  Identity,
  KeyPage,
  Lane,
  LaneState,
  ListOptions,
  OpenOptions,
  PoolSizes,
  PutOptions,
  PutResult,
  RequestOptions,
  Scope,
  StorageInfo,
  TenantLimits,
  TenantTable,
  TierOptions,
} from './engine/types.js';

export { Engine } from './engine/engine.js';
export { SCALING_ACTIONS } from './lanes/scaling-actions.js';
export { StoreError, type StoreErrorCode } from './engine/store-error.js';
export type { StoredValue } from './engine/stored-value.js';
export type * from './engine/types.js';

export { action } from './action.js';
export { connect } from './connect.js';
export { NearstoreError, type ErrorCode } from './error.js';
export type { CallOptions, Key, Options, Settings, WriteOptions } from './options.js';
export type { Store } from './store.js';

import type { Engine } from './engine.js';
import type { StoredValue } from './stored-value.js';
import type { Bytes, OpenOptions } from './types.js';

export type ReadableValue = Pick<StoredValue, keyof StoredValue>;

/** What http.sock needs of a scope. The engine has it, and so has a cluster. */
export interface Keys extends Pick<Engine, 'put' | 'delete' | 'increment' | 'list'> {
  open(key: Bytes, options?: OpenOptions): Promise<ReadableValue | undefined>;
}

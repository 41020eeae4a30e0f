import {
  fillKeys,
  generateLoad,
  type GroupFigures,
  type LoadGroup,
  type LoadTarget,
} from '../../sidecar/lab/workload/load/generator.js';
import type { Server } from '../server.js';
import type { Setting } from './setting.js';

export type Load = Pick<LoadGroup, 'workload' | 'keyPrefix' | 'keys'> & Partial<LoadGroup>;

/** Where a load goes, and every process that it sets to work. */
export interface Destination extends LoadTarget {
  servers: Server[];
}

export const PIPELINED = { connections: 16, pipeline: 64 };
export const VALUES = { keyPrefix: 'key:', keys: 100_000 };
export const COUNTERS = { keyPrefix: 'counter:', keys: 100_000 };
export const UNCHANGING = { keyPrefix: 'fixed:', keys: 1000 };

function groupOf(load: Load, { valueBytes }: Setting): LoadGroup {
  return { name: load.workload, valueBytes, connections: 1, pipeline: 1, ...load };
}

export function fill(to: Destination, keys: Omit<Load, 'workload'>, setting: Setting) {
  const group = groupOf({ ...keys, workload: 'set' }, setting);
  return fillKeys({ socket: to.socket }, [group], { signal: setting.signal });
}

/** One request at a time, unless the load says otherwise. */
export async function runLoad(to: Destination, load: Load, setting: Setting) {
  const { seconds, signal } = setting;
  const plan = { socket: to.socket, seconds, groups: [groupOf(load, setting)] };
  const [figures] = await generateLoad(plan, { signal });
  // A refusal or a miss is cheaper than the work, and would pass for speed.
  if (figures === undefined || figures.errors > 0 || figures.misses > 0) {
    throw new Error(`a ${load.workload} failed: ${figures?.firstError ?? 'a key is missing'}`);
  }
  await Promise.all(to.servers.map((server) => server.settle(signal)));
  return figures satisfies GroupFigures;
}

import {
  fillKeys,
  generateLoad,
  type GroupFigures,
  type LoadGroup,
} from '../../sidecar/lab/workload/load/generator.js';
import type { Server } from '../server.js';
import type { Setting } from './cluster.js';

const KEYS = 2000;

/** The commands that bring a connection to each kind of access. */
const SETUPS = {
  node: [],
  strong: [['SELECT', '1']],
  local: [
    ['SELECT', '1'],
    ['NEARSTORE', 'CONSISTENCY', 'local'],
  ],
};

export interface Load extends Partial<Pick<LoadGroup, 'connections' | 'pipeline'>> {
  workload: 'get' | 'set';
  access: keyof typeof SETUPS;
}

function groupOf({ access, ...load }: Load, { valueBytes }: Setting): LoadGroup {
  const shape = { keyPrefix: 'key:', keys: KEYS, valueBytes, connections: 1, pipeline: 1 };
  return { name: access, setup: SETUPS[access], ...shape, ...load };
}

export async function fillBothScopes(node: Server, setting: Setting): Promise<void> {
  for (const access of ['node', 'strong'] as const) {
    const group = groupOf({ workload: 'set', access }, setting);
    await fillKeys({ socket: node.respSocket }, [group], { signal: setting.signal });
  }
}

/** One request at a time, unless the load says otherwise. */
export async function runLoad(node: Server, load: Load, setting: Setting): Promise<GroupFigures> {
  const { seconds, signal } = setting;
  const plan = { socket: node.respSocket, seconds, groups: [groupOf(load, setting)] };
  const [figures] = await generateLoad(plan, { signal });
  if (figures === undefined || figures.errors > 0 || figures.misses > 0) {
    throw new Error(`a ${load.workload} failed: ${figures?.firstError ?? 'a key is missing'}`);
  }
  return figures;
}

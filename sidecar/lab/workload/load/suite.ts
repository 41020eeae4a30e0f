import type { Supervision } from '../../../system/terminal/supervision.js';
import { setupCommands, withScratchKeys, type Target } from '../target.js';
import { fillKeys, generateLoad, type GroupFigures, type LoadGroup } from './generator.js';
import { mixedLoad } from './mixed.js';

export const SUITE = {
  a: '50% reads, 50% updates',
  b: '95% reads, 5% updates',
  c: 'only reads',
  d: '95% reads of the latest keys, 5% inserts',
  f: '50% reads, 50% read-modify-writes',
  mixed: '2,000 small requests a second, beside a flood of 800 KB values',
} as const;

export type SuiteWorkload = keyof typeof SUITE;

export interface SuiteSettings {
  seconds: number;
  keys: number;
  valueBytes: number;
  connections: number;
  pipeline: number;
}

function groupsOf(
  workload: SuiteWorkload,
  keyPrefix: string,
  settings: SuiteSettings,
): LoadGroup[] {
  if (workload === 'mixed') {
    return mixedLoad(keyPrefix).map((group) => ({ ...group, name: `mixed ${group.name}` }));
  }
  const { keys, valueBytes, connections, pipeline } = settings;
  return [{ name: workload, workload, keyPrefix, keys, valueBytes, connections, pipeline }];
}

/** Runs each workload on keys of its own, which it loads first and deletes afterwards. */
export async function runSuite(
  target: Target,
  workloads: SuiteWorkload[],
  settings: SuiteSettings,
  { signal, onProgress }: Supervision = {},
): Promise<GroupFigures[]> {
  const socket = target.respSocket;
  const setup = setupCommands(target);
  const figures: GroupFigures[] = [];
  for (const workload of workloads) {
    await withScratchKeys(target, 'bench', async (prefix) => {
      const groups = groupsOf(workload, prefix, settings).map((group) => ({ ...group, setup }));
      await fillKeys({ socket }, groups, {
        signal,
        onFraction: (fraction) => onProgress?.(`Loading keys for ${workload}`, fraction),
      });
      const measured = await generateLoad(
        { socket, seconds: settings.seconds, groups },
        { signal, onFraction: (fraction) => onProgress?.(`Workload ${workload}`, fraction) },
      );
      figures.push(...measured);
    });
  }
  return figures;
}

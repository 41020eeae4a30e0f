import { requireAddon } from '../../system/files/package-file.js';

/** Each simulator's native-types.ts has the type of its own class. */
type LabAddon = Record<'GcSimulation' | 'TieringSimulation' | 'inferHarmonia', unknown>;

/** The addon of native/lab, which `serve` never loads. */
export function loadLabAddon(): LabAddon {
  return requireAddon('nearstore-lab.node', 'the simulators') as LabAddon;
}

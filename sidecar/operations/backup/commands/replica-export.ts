import fs from 'node:fs';
import type { Departure } from '../../../cluster/orphans/membership-record.js';
import type { Section } from '../../../engine/bulk-types.js';
import type { SidecarEngine } from '../../../engine/sidecar-engine.js';
import { outputFile, type Destination } from './destination.js';
import { nameLosses, verify } from './verification.js';
import { exportFrames } from '../../../bulk/exporter.js';
import { FrameWriter, preamble } from '../../../bulk/format/frames.js';
import { LocalKeySpace } from '../../../bulk/local-key-space.js';

async function* writeReplicas(engine: SidecarEngine, destination: Destination) {
  const tenants = Object.keys(engine.stats().tenants).sort();
  const sections = tenants.map((tenant): Section => ({ tenant, scope: 'shared' }));
  const spaces = {
    of: (section: Section) => new LocalKeySpace(engine.bulk, { ...section, isReplicas: true }),
    stranded: () => Promise.resolve([]),
  };
  const written = async (...pieces: Buffer[]): Promise<Buffer> => {
    const bytes = Buffer.concat(pieces);
    await destination.write(bytes);
    return bytes;
  };
  const writer = new FrameWriter();
  yield await written(preamble());
  for await (const frame of exportFrames(spaces, sections)) {
    yield await written(writer.headerOf(frame), frame.payload);
  }
}

/** Saves the keys of a stopped member's replicas in a new file, and changes nothing else. */
export async function exportReplicas(
  engine: SidecarEngine,
  file: string,
): Promise<Omit<Departure, 'clusterId' | 'isFinished'>> {
  const [partitions, heldPartitions] = [0, 0];
  // It may be another node's, and have the last copies of other keys.
  if (fs.existsSync(file)) throw new Error(`${file} exists; give --output a new file`);
  const destination = await outputFile(file);
  try {
    const { totals } = await verify(writeReplicas(engine, destination), 'Saving:', nameLosses);
    const { keys, lost: lostKeys } = totals;
    const saved = keys + lostKeys > 0 ? await destination.keep(true) : undefined;
    return { file: saved, keys, lostKeys, heldPartitions, partitions };
  } finally {
    await destination.close();
  }
}

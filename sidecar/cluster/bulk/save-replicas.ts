import fs from 'node:fs';
import { outputFile } from '../../bulk/destination.js';
import { exportFrames } from '../../bulk/exporter.js';
import { ByteReader } from '../../bulk/format/byte-reader.js';
import { ExportReader, type Item } from '../../bulk/format/export-reader.js';
import { FrameWriter, preamble } from '../../bulk/format/frames.js';
import type { Page } from '../../bulk/key-space.js';
import { LocalKeySpace } from '../../bulk/local-key-space.js';
import type { ReplicaPart, Section } from '../../engine/bulk-types.js';
import type { SidecarEngine } from '../../engine/sidecar-engine.js';

export interface SaveOrder {
  /** Which of the cluster's `count` partitions. */
  partitions: number[];
  count: number;
  /** It must not exist. */
  file: string;
  onItem?: (item: Item, reader: ExportReader) => void;
}

export interface Saved {
  /** There is none if the replicas had no keys. */
  file?: string;
  keys: number;
  lostKeys: number;
}

async function* exportBytes(engine: SidecarEngine, { partitions, count }: SaveOrder) {
  const partsOf = new Map<string, ReplicaPart[]>();
  for (const { tenant, ...part } of engine.bulk.replicaParts(count)) {
    if (partitions.includes(part.partition))
      partsOf.set(tenant, [...(partsOf.get(tenant) ?? []), part]);
  }
  async function* pagesOf(section: Section): AsyncGenerator<Page> {
    for (const replica of partsOf.get(section.tenant) ?? []) {
      yield* new LocalKeySpace(engine.bulk, { ...section, replica }).pages();
    }
  }
  const sections = [...partsOf.keys()]
    .sort()
    .map((tenant): Section => ({ tenant, scope: 'shared' }));
  const spaces = { of: (section: Section) => Promise.resolve({ pages: () => pagesOf(section) }) };
  const writer = new FrameWriter();
  yield preamble();
  for await (const frame of exportFrames(spaces, sections)) {
    yield Buffer.concat([writer.headerOf(frame), frame.payload]);
  }
}

/** Saves the keys of some of this node's replicas as an export, which is verified on its way. */
export async function saveReplicas(engine: SidecarEngine, order: SaveOrder): Promise<Saved> {
  // It may be another node's, and have the last copies of other keys.
  if (fs.existsSync(order.file)) throw new Error(`${order.file} exists; give --output a new file`);
  const destination = await outputFile(order.file);
  async function* written(): AsyncGenerator<Buffer> {
    for await (const bytes of exportBytes(engine, order)) {
      await destination.write(bytes);
      yield bytes;
    }
  }
  try {
    const reader = await ExportReader.open(new ByteReader(written()));
    for (let item = await reader.next(); item; item = await reader.next())
      order.onItem?.(item, reader);
    const { keys, lost: lostKeys } = reader.totals;
    return { file: keys + lostKeys > 0 ? await destination.keep(true) : undefined, keys, lostKeys };
  } finally {
    await destination.close();
  }
}

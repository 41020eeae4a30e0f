import fs from 'node:fs';
import path from 'node:path';
import { messageOf } from '../../../system/error-message.js';
import { saveReplicas } from '../../../cluster/bulk/save-replicas.js';
import { readOldPositions } from '../../../cluster/conversion/inputs/old-positions.js';
import { readRoster } from '../../../cluster/membership/roster.js';
import {
  clusterIdOf,
  isConversionPending,
  readMembership,
  writeMembership,
  type Departure,
} from '../../../cluster/orphans/membership-record.js';
import type { Section } from '../../../engine/bulk-types.js';
import type { SidecarEngine } from '../../../engine/sidecar-engine.js';
import { inputFile } from './origin.js';
import { clearProgress, say, showProgress } from './status-line.js';
import { ByteReader } from '../../../bulk/format/byte-reader.js';
import { ExportReader } from '../../../bulk/format/export-reader.js';
import { Importer } from '../importer.js';
import { LocalKeySpace } from '../../../bulk/local-key-space.js';
import { noCounts, type Counts } from '../protocol.js';
import { countKeys, describeAmount } from '../../../bulk/format/wording.js';
import { nameLosses } from './verification.js';

const NO_CLUSTER = Buffer.alloc(16);

export interface Leaving {
  departure: Departure;
  /** Of putting the export into the lone node's shared scope. */
  counts: Counts;
}

/** Only then may the replicas pass for the shared scope. */
export function heldAll({ heldPartitions, partitions, lostKeys }: Departure): boolean {
  return partitions > 0 && heldPartitions === partitions && lostKeys === 0;
}

function prepareDefaultFile({ storage }: SidecarEngine): string {
  const dataDir = path.dirname(storage.poolFile);
  // The draft of a run that was killed could leave the disk no room for this one.
  for (const name of fs.readdirSync(dataDir)) {
    if (/^replicas-\w+\.export\.\d+\.new$/.test(name)) fs.rmSync(path.join(dataDir, name));
  }
  const time = new Date().toISOString().replace(/[-:.]/g, '');
  return path.join(dataDir, `replicas-${time}.export`);
}

function countPartitions(engine: SidecarEngine): Pick<Departure, 'partitions' | 'heldPartitions'> {
  const roster = readRoster(engine.replicas);
  if (roster !== undefined) {
    const { partitions } = roster;
    // Until the conversion has ended, even a replica that has caught up lacks keys.
    const isPending = isConversionPending(engine.replicas, roster);
    return {
      partitions,
      heldPartitions: isPending ? 0 : engine.bulk.countWholeReplicas(partitions),
    };
  }
  const positions = readOldPositions(engine.firstRelease);
  return {
    partitions: positions[0]?.partitions ?? 0,
    heldPartitions: positions.filter(({ isWhole, hasCaughtUp }) => isWhole && hasCaughtUp).length,
  };
}

/** Saves the keys of all replicas in a new file, and changes nothing else. */
async function exportReplicas(
  engine: SidecarEngine,
  file: string,
): Promise<Omit<Departure, 'clusterId' | 'isFinished'>> {
  const held = countPartitions(engine);
  const saved = await saveReplicas(engine, {
    // As if the cluster had one partition, which then has every key.
    partitions: [0],
    count: 1,
    file,
    onItem(item, { totals }) {
      nameLosses(item);
      showProgress(() => `Saving: ${describeAmount(totals)}`);
    },
  }).finally(clearProgress);
  return { ...held, ...saved };
}

async function importOwn(engine: SidecarEngine, file: string): Promise<Counts> {
  const origin = await inputFile(file);
  try {
    const reader = await ExportReader.open(new ByteReader(origin.read()));
    const importer = new Importer(reader, { replaces: false }, say);
    const spaces = {
      of: (section: Section) => Promise.resolve(new LocalKeySpace(engine.bulk, section)),
    };
    await importer.run(spaces, new AbortController().signal);
    return importer.counts;
  } finally {
    await origin.close();
  }
}

async function becomeLone(engine: SidecarEngine, departure: Departure): Promise<Counts> {
  const store = engine.replicas;
  // The replicas go first, so that a full pool has room for their keys.
  await store.switchCluster(store.clusterId());
  const { file } = departure;
  const counts =
    file !== undefined && heldAll(departure) ? await importOwn(engine, file) : noCounts();
  if (counts.refused > 0) {
    throw new Error(
      `the pool has no room for ${countKeys(counts.refused)} of ${String(file)}. Start and stop ` +
        'the sidecar with a larger --pool-size and no --kafka, and then run this again',
    );
  }
  await store.switchCluster(NO_CLUSTER);
  return counts;
}

/**
 * Resolves with undefined for a lone node. Each step is durable before the next, and may be done
 * again. The cluster's id goes last, so the shared scope is refused until its keys are in place.
 */
export async function leaveCluster(
  engine: SidecarEngine,
  output: string | undefined,
): Promise<Leaving | undefined> {
  const store = engine.replicas;
  const clusterId = clusterIdOf(store);
  const record = readMembership(store);
  let { departure } = record;
  store.allowOwnSharedKeys();
  if (departure === undefined || departure.isFinished) {
    if (clusterId === undefined) return undefined;
    const saved = await exportReplicas(
      engine,
      path.resolve(output ?? prepareDefaultFile(engine)),
    ).catch((cause: unknown) => {
      throw new Error(`the node is still a member: ${messageOf(cause)}`, { cause });
    });
    departure = { clusterId, ...saved, isFinished: false };
    await writeMembership(store, { ...record, departure });
  }
  const counts = clusterId === undefined ? noCounts() : await becomeLone(engine, departure);
  await writeMembership(store, { departure: { ...departure, isFinished: true } });
  return { departure, counts };
}

import fs from 'node:fs';
import path from 'node:path';
import { readMembership, type Departure } from '../../../cluster/orphans/membership-record.js';
import { SidecarEngine } from '../../../engine/sidecar-engine.js';
import { MIN_POOL_BYTES } from '../../../engine/types.js';
import { heldAll, leaveCluster, type Leaving } from './leave.js';
import { countKeys } from '../../../bulk/format/wording.js';

function openStopped(dataDir: string): SidecarEngine {
  // Opening would make one, and a mistyped directory would pass for a lone node.
  if (!fs.existsSync(path.join(dataDir, 'pool'))) throw new Error(`there is no pool in ${dataDir}`);
  // A pool never shrinks, so this one keeps its size.
  return new SidecarEngine({ dataDir, poolSizeBytes: MIN_POOL_BYTES, reopensLastTiers: true });
}

function describeLack({ heldPartitions, partitions }: Departure): string {
  if (heldPartitions === 0) return 'held no partition';
  if (heldPartitions < partitions) return `held ${heldPartitions} of ${partitions} partitions`;
  return 'could not read every key';
}

function* describe({ departure, counts }: Leaving): Generator<string> {
  const { file, keys } = departure;
  yield 'This node has left its cluster. Started without --kafka, it is a lone node.';
  if (heldAll(departure)) {
    yield `It held every partition, so it keeps the cluster's ${countKeys(keys)} as its shared scope, as they were when it stopped.`;
  } else {
    yield `It ${describeLack(departure)}, so its shared scope starts without the cluster's keys.`;
  }
  if (file !== undefined) yield `The export of its replicas, with ${countKeys(keys)}, is ${file}.`;
  if (file !== undefined && !heldAll(departure)) {
    yield 'They may be the last copies. "nearstore import" stores them in a running sidecar.';
  }
  if (counts.kept > 0) {
    yield `The node had its own value for ${countKeys(counts.kept)}, and keeps it. The export has the cluster's.`;
  }
  yield 'If it joins that cluster again, it adds only the keys of tenants that the cluster has never had.';
}

/** Makes a stopped member a lone node, and says what has become of its keys. */
export async function runLeave(dataDir: string, output: string | undefined): Promise<void> {
  if (output === '-') throw new Error('--output takes a file, which is read back');
  const engine = openStopped(path.resolve(dataDir));
  try {
    await engine.recovered;
    const leaving = await leaveCluster(engine, output);
    if (leaving === undefined) {
      const file = readMembership(engine.replicas).departure?.file;
      console.log('This node is in no cluster, so there is nothing to leave.');
      if (file !== undefined) console.log(`When it left one, its replicas were saved to ${file}.`);
      return;
    }
    for (const line of describe(leaving)) console.log(line);
    const { lostKeys } = leaving.departure;
    if (lostKeys === 0) return;
    throw new Error(`the export lacks ${countKeys(lostKeys)} that it could not read`);
  } finally {
    await engine.stop();
  }
}

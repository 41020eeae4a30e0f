// What a pool remembers of its cluster, beside the id. docs/internals/format.md has the fields.
import { z } from 'zod';
import type { NativeReplicas } from '../../engine/cluster-types.js';
import type { Founding } from '../membership/founding.js';

const RECORD_VERSION = 1;

const countSchema = z.int().min(0);
const addressSchema = z.object({ brokers: z.array(z.string()), topicPrefix: z.string() });

const departureSchema = z.object({
  clusterId: z.string(),
  /** The export of its replicas. There is none if they had no keys. */
  file: z.string().optional(),
  keys: countSchema,
  lostKeys: countSchema,
  heldPartitions: countSchema,
  /** Zero if it held none, and so does not know. */
  partitions: countSchema,
  isFinished: z.boolean(),
});

const recordSchema = z.object({
  /** Where it last found its cluster. */
  address: addressSchema.optional(),
  /** The id of a cluster that is known to have all the keys of its predecessor. */
  converted: z.string().optional(),
  /** From the last `cluster leave`. */
  departure: departureSchema.optional(),
});

export type ClusterAddress = z.infer<typeof addressSchema>;
export type Departure = z.infer<typeof departureSchema>;
export type MembershipRecord = z.infer<typeof recordSchema>;

/** In hex. Undefined in a lone node. */
export function clusterIdOf(store: NativeReplicas): string | undefined {
  const id = store.clusterId();
  return id.some((byte) => byte !== 0) ? id.toString('hex') : undefined;
}

export function readMembership(store: NativeReplicas): MembershipRecord {
  const parsed = JSON.parse(store.readMembership() ?? '{}') as { version?: number };
  if ((parsed.version ?? 0) > RECORD_VERSION) {
    throw new Error('a newer release has used this pool in a cluster; upgrade nearstore');
  }
  return recordSchema.parse(parsed);
}

export function writeMembership(store: NativeReplicas, record: MembershipRecord): Promise<void> {
  return store.writeMembership(JSON.stringify({ version: RECORD_VERSION, ...record }));
}

/** Whether the cluster may lack some of its predecessor's keys, as far as this pool knows. */
export function isConversionPending(store: NativeReplicas, founding: Founding): boolean {
  return (
    founding.predecessor !== undefined && readMembership(store).converted !== founding.clusterId
  );
}

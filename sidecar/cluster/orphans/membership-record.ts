// What a pool remembers of its cluster, beside the id. docs/internals/format.md has the fields.
import { z } from 'zod';
import type { NativeReplicas } from '../../engine/cluster-types.js';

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
  /** From `cluster leave`, until the node has joined again and has no shared keys of its own. */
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

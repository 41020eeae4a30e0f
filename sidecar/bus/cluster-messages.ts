// What the shared scope's `state` topic holds. docs/internals/bus.md describes each field.
import { z } from 'zod';
import { MAX_NODE_ID_LENGTH, MAX_PARTITIONS } from '../config/cluster-limits.js';
import { MESSAGE_VERSION } from './messages.js';

export const HEARTBEAT_INTERVAL_MS = 1000;
/** A node that has been silent for this long is taken to be dead. */
export const SILENCE_LIMIT_MS = 5000;

export const NODE_KEY_PREFIX = 'node/';
export const USAGE_KEY_PREFIX = 'usage/';
export const PLACEMENT_KEY = 'placement';

const amount = z.number().min(0).max(Number.MAX_SAFE_INTEGER);
const nodeId = z.string().min(1).max(MAX_NODE_ID_LENGTH);
const partition = z
  .int()
  .min(0)
  .max(MAX_PARTITIONS - 1);
const partitions = z.array(partition).max(MAX_PARTITIONS);

export const heartbeatSchema = z.object({
  version: z.literal(MESSAGE_VERSION),
  node: nodeId,
  /** Differs for each start of the process. */
  run: z.string().max(64),
  /** Null for a node that holds every partition for itself alone, and takes no part in placement. */
  peerUrl: z.url().nullable(),
  partitions: z.int().min(1).max(MAX_PARTITIONS),
  /** How many it wants of each partition. The highest among the live nodes counts. */
  replicas: z.int().min(1).max(1024),
  serving: partitions,
  building: partitions,
  /** Those that it has no room for. */
  declined: partitions,
  /** What its replicas may still grow by, for any tenant. */
  roomBytes: amount,
  /** The further room for tenants that hold at most `smallHoldingBytes`. */
  reserve: z.object({ freeBytes: amount, smallHoldingBytes: amount }).optional(),
  /** A write has to fit in the pool, whatever room its tiers have. */
  largestWriteBytes: amount.optional(),
  /** What its writes that are on their way may add to each partition's replicas. */
  claims: z
    .array(z.object({ partition, bytes: amount }))
    .max(MAX_PARTITIONS)
    .default([]),
  /** Served here since the last heartbeat, in the order of `serving`. */
  readsPerSecond: z.array(amount).max(MAX_PARTITIONS),
  /** The mean time that a read took here, without the wait for Kafka. An idle node probes itself. */
  readLatencyUs: amount,
  hasLeft: z.boolean(),
});

export const placementSchema = z.object({
  version: z.literal(MESSAGE_VERSION),
  /** For each partition, the nodes that should hold it. */
  holders: z.array(z.array(nodeId).max(1024)).max(MAX_PARTITIONS),
  reason: z.string().max(500),
});

export const usageSchema = z.object({
  version: z.literal(MESSAGE_VERSION),
  node: nodeId,
  run: z.string().max(64),
  tenant: z.string().min(1).max(1024),
  /** What the node may add to the tenant's use, beyond what it reports here. */
  reserved: z.object({ bytes: amount, keys: amount }),
  /** All that the node knows. The entry with the highest offset counts. */
  partitions: z
    .array(z.object({ partition, offset: amount, bytes: amount, keys: amount }))
    .max(MAX_PARTITIONS),
});

export type Usage = z.infer<typeof usageSchema>;
export type Heartbeat = z.infer<typeof heartbeatSchema>;
export type Placement = z.infer<typeof placementSchema>;

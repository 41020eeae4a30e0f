// What the shared scope's `state` topic holds. docs/internals/bus.md describes each field.
import { z } from 'zod';
import { MAX_NODE_ID_LENGTH, MAX_PARTITIONS } from '../config/cluster-limits.js';

export const STATE_VERSION = 2;

export const HEARTBEAT_INTERVAL_MS = 1000;
/** A node that has been silent for this long is taken to be dead. */
export const SILENCE_LIMIT_MS = 5000;
export const MAX_TROUBLE_LENGTH = 400;
export const MAX_UNREACHABLE = 8;
/** Of the tenants in a `side`. A heartbeat must stay small even if every partition forks. */
export const MAX_SIDE_TENANTS = 3;
export const MAX_SIDE_NAME_LENGTH = 64;

export const FOUNDING_KEY_PREFIX = 'cluster/';
export const NODE_KEY_PREFIX = 'node/';
export const DRAIN_KEY_PREFIX = 'drain/';
export const USAGE_KEY_PREFIX = 'usage/';
export const PLACEMENT_KEY = 'placement';
export const RECOVERY_KEY = 'recovery';
export const PROBE_KEY = 'probe';

export const REPLICA_STATES = [
  'building',
  'following',
  'claiming',
  'owning',
  'broken',
  'forked',
  'superseded',
  'damaged',
  'tooOld',
] as const;

const version = z.literal(STATE_VERSION);
const amount = z.number().min(0).max(Number.MAX_SAFE_INTEGER);
const nodeId = z.string().min(1).max(MAX_NODE_ID_LENGTH);
const run = z.string().max(64);
const partition = z
  .int()
  .min(0)
  .max(MAX_PARTITIONS - 1);
const partitions = z.array(partition).max(MAX_PARTITIONS);
const clusterId = z.string().regex(/^[0-9a-f]{32}$/);
const founding = {
  clusterId,
  partitions: z.int().min(1).max(MAX_PARTITIONS),
  predecessor: clusterId.optional(),
};

export const addressSchema = z.object({
  host: z.string().min(1).max(253),
  port: z.int().min(1).max(65_535),
});

export const foundingSchema = z.object({ version, ...founding });

const sideSchema = z.object({
  /** The partition's time in its last record, which is within seconds of its last request. */
  servedAtMs: z.int().min(0).max(8.64e15),
  keys: amount,
  tenantCount: amount,
  /** Those with the most keys. */
  tenants: z.array(z.string().max(MAX_SIDE_NAME_LENGTH)).max(MAX_SIDE_TENANTS),
});

const replicaSchema = z.object({
  partition,
  state: z.enum(REPLICA_STATES),
  /** The head of its chain. */
  epoch: amount,
  sequence: amount,
  /** The records that the owner had at its last heartbeat, and this replica still lacks. */
  lag: amount.optional(),
  bytes: amount,
  trouble: z.string().max(MAX_TROUBLE_LENGTH).optional(),
  /** Holders that may be ahead, and do not answer. */
  missing: z.array(nodeId).optional(),
  /** Of the replicas that answer, where a history has broken. */
  isMostAdvanced: z.boolean().optional(),
  /** Of a replica that is forked or misses a holder: what an operator can decide by. */
  side: sideSchema.optional(),
  /** Run here as the owner, or answered as local reads. */
  requestsPerSecond: amount.optional(),
  /** The node whose clients sent the owner most of those. */
  origin: z.object({ node: nodeId, requestsPerSecond: amount }).optional(),
});

const unreachableSchema = z.object({ node: nodeId, reason: z.string().max(MAX_TROUBLE_LENGTH) });

export const heartbeatSchema = z.object({
  version,
  ...founding,
  /** Of logs and checkpoints: those that it can read and write. */
  formats: z.array(z.int().min(1)).min(1).max(64),
  node: nodeId,
  /** Differs for each start of the process. */
  run,
  /** An earlier run of this node, which ended without a word. */
  replaces: run.optional(),
  /** Null for a node without --peer, which must be the only one. */
  address: addressSchema.nullable(),
  /** An unsteady node has failed often of late, and should own nothing for a while. */
  standing: z.enum(['steady', 'unsteady', 'leaving']),
  /** Why it does not serve the shared scope yet. */
  waitsFor: z.string().max(MAX_TROUBLE_LENGTH).optional(),
  /** Live members that it cannot connect to. */
  unreachable: z.array(unreachableSchema).max(MAX_UNREACHABLE).optional(),
  /** How many it wants of each partition. The highest among the live nodes counts. */
  replicaCount: z.int().min(1).max(1024),
  replicas: z.array(replicaSchema).max(MAX_PARTITIONS),
  /** The partitions that it has no room for. */
  declined: partitions,
  /** Nodes that have gone, and the partitions of theirs that nobody has served since. */
  absent: z.array(z.object({ node: nodeId, partitions })),
  /** What its replicas may still grow by. */
  roomBytes: amount,
  /** The time that a read takes here, without the wait for Kafka. */
  readLatencyUs: amount,
});

export const placementSchema = z.object({
  version,
  /** For each partition, the nodes that should hold it, with its owner first. */
  holders: z.array(z.array(nodeId).max(1024)).max(MAX_PARTITIONS),
  reason: z.string().max(500),
});

export const drainSchema = z.object({ version });

/** The replicas that an operator has chosen as their partitions' histories. */
export const recoverySchema = z.object({
  version,
  choices: z.array(z.object({ partition, run })).max(MAX_PARTITIONS),
});

const tenantUse = z.tuple([z.string().min(1).max(1024), amount, amount]);

/** Each tenant's name, keys and bytes. */
export const usageSchema = z.object({ version, tenants: z.array(tenantUse) });

export type Heartbeat = z.infer<typeof heartbeatSchema>;
export type ReplicaNews = z.infer<typeof replicaSchema>;
export type ReplicaState = ReplicaNews['state'];
export type Unreachable = z.infer<typeof unreachableSchema>;
export type Placement = z.infer<typeof placementSchema>;
export type Recovery = z.infer<typeof recoverySchema>;
export type UsagePage = z.infer<typeof usageSchema>;

/** It has all of its log, so far as it knows. */
export function isCaughtUp({ state }: { state: string }): boolean {
  return state === 'following' || state === 'claiming' || state === 'owning';
}

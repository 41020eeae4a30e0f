// What the addon offers a cluster. native/binding/cluster has the other side.
import type { StoreErrorCode } from './store-error.js';
import type { NativeTransfers } from './transfer-types.js';
import type { LogServiceHandle } from './kafka-types.js';
import type { LatencyTotals, Space } from './types.js';

export interface Amount {
  bytes: number;
  keys: number;
}

export interface Holding extends Amount {
  tenant: string;
}

/** native/shared/partition/partitions.h explains each field. */
export interface PartitionReport {
  partition: number;
  state:
    | 'absent'
    | 'building'
    | 'following'
    | 'claiming'
    | 'owning'
    | 'noRoom'
    | 'broken'
    | 'forked'
    | 'superseded'
    | 'damaged'
    | 'tooOld';
  epoch: number;
  sequence: number;
  clockMs: number;
  trouble: string;
  missing: string[];
  isMostAdvanced: boolean;
  sizeBytes: number;
  bytesSinceCheckpoint: number;
  checkpoints: number;
  isCheckpointing: boolean;
}

/** Where a request of this node's clients was answered. */
export type RequestPath = 'owner' | 'forwarded' | 'lease' | 'local';

/** Counts since the start. */
export interface TrafficReport {
  /** Of the partitions that have had requests. */
  partitions: {
    partition: number;
    requests: Record<RequestPath, number>;
    /** What this node ran as the owner, by the node of its client. */
    executed: [node: string, requests: number][];
  }[];
  resentRequests: number;
  /** Of the requests that waited for an owner. */
  latency: Record<'read' | 'write', LatencyTotals>;
}

export interface PeerAddress {
  host: string;
  port: number;
}

export interface PeerCounts {
  links: number;
  openedLinks: number;
  failedLinks: number;
  refusedConnections: number;
  sentBytes: number;
  receivedBytes: number;
}

export interface LeaseCounts {
  /** Of keys, as their owner. */
  granted: number;
  refused: number;
  recalled: number;
  /** The times that a reader did not answer a recall in time. */
  lateReaders: number;
  /** Of the replies that this node keeps at this moment. */
  keptBytes: number;
}

export interface NativePeers {
  /** Listens at once, if given where, and gives the port. Nobody is let in before `openPartitions`. */
  openPeers(node: string, listen: PeerAddress | undefined, secrets: Uint8Array[]): number;
  setPeerSecrets(secrets: Uint8Array[]): void;
  setPeerAddresses(addresses: [node: string, address: PeerAddress][]): void;
  peerCounts(): PeerCounts;
  /** Connects in the background, unless it has a link. */
  probePeer(node: string): void;
  /** Those to which the last attempt to connect has failed. */
  failedPeers(): { node: string; reason: string }[];
  takePeerTroubles(): { message: string; peer: string; reason: string }[];
}

export interface NativeLifecycle {
  /** Before the sockets listen. From then on, the shared scope is the cluster's. */
  joinCluster(node: string): void;
  /** Until it is called without a refusal. */
  refuseShared(
    refusal: { code: 'NOCLUSTER' | 'TRYAGAIN'; message: string } | undefined,
    stopsLocalReads: boolean,
  ): void;
  /** Requests that fail meanwhile are told that Kafka is out of reach. */
  noteKafka(isInReach: boolean): void;
  holdTenant(tenant: string, isHeld: boolean): void;
  /** Once, when the store has recovered and has the cluster's id. */
  openPartitions(node: string, count: number): void;
  startPartitions(logs: LogServiceHandle): void;
  pausePartitions(isPaused: boolean): void;
  /** Hands every partition over, sends the last replies, and closes the peer port. */
  stopPartitions(lastRepliesMs: number): Promise<void>;
}

/** After `openPartitions`. */
export interface NativePartitions {
  /** Every node that may have a replica. */
  setMembers(nodes: string[]): void;
  setWriteFormat(format: number): void;
  assignPartition(partition: number, holders: string[]): void;
  noteOwner(partition: number, node: string, epoch: number): void;
  checkpointPartition(partition: number): void;
  acceptLoss(partition: number): void;
  discardReplica(partition: number): void;
  partitionReports(): PartitionReport[];
  holdings(partition: number): Holding[];
  /** What the tenant has in partitions that this node does not hold. Its quota counts that too. */
  setUseElsewhere(tenant: string, bytes: number, keys: number): void;
}

/** Of the partitions that this node owns. */
export interface NativeSharding {
  /** Those at home here that are sharded, frozen or meant to be sharded, with these facts. */
  shardedTenants(factNames: string[]): { tenant: string; facts: Record<string, string> }[];
  /** What writes that an allowance has just refused would have needed in all. */
  wantedAllowances(): (Amount & { tenant: string; partition: number })[];
}

export interface NativeTraffic {
  sharedTraffic(): TrafficReport;
  leaseCounts(): LeaseCounts;
  /** The microseconds that one read takes in the interactive lane. No statistic counts it. */
  timeRead(): Promise<number>;
}

export interface NativeMembership {
  /** Why requests for the shared scope get `NOCLUSTER`, if they do. It needs no recovery. */
  sharedScopeRefusal(): string | undefined;
  /** Lifts that refusal, for the code that merges a member's own keys or leaves its cluster. */
  allowOwnSharedKeys(): void;
  readMembership(): string | undefined;
  /** Durable when it resolves. */
  writeMembership(text: string): Promise<void>;
  readRoster(): Buffer | undefined;
  /** Durable when it resolves. */
  writeRoster(bytes: Buffer): Promise<void>;
  /** All zeros in a lone node. */
  clusterId(): Buffer;
  /** Forgets every replica. */
  switchCluster(clusterId: Buffer): Promise<void>;
}

export interface NativeReplicas
  extends
    NativeMembership,
    NativePeers,
    NativeLifecycle,
    NativePartitions,
    NativeSharding,
    NativeTraffic {
  /** Causes that are the request's own fault are not counted. */
  countRefusal(tenant: string, code: StoreErrorCode): void;
  poolUse(): Space;
}

export type ReplicaStore = NativeReplicas & Omit<NativeTransfers, 'beginUpload'>;

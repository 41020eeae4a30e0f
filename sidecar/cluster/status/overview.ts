import type { Heartbeat, ReplicaNews, ReplicaState } from '../../bus/cluster-messages.js';
import { formatAddress } from '../../config/values/values.js';
import type { Assignment } from '../assignment/assignment.js';
import { cutOffNodes } from '../assignment/cut-off.js';
import type { ClusterState } from '../membership/cluster-state.js';
import { findBrokenLinks, type BrokenLink } from './broken-links.js';
import { problemOf, type Problem } from './problems.js';
import type { TenantOverview } from './tenant-places.js';

export interface NodeOverview {
  node: string;
  /** Absent nodes are those that are drained, or may have the last copy of a partition. */
  standing: Heartbeat['standing'] | 'absent';
  isDrained: boolean;
  /** Most of the nodes that have tried cannot connect to it. */
  isCutOff: boolean;
  waitsFor?: string;
  address: string | null;
  formats: number[];
  owns: number;
  holds: number;
  roomBytes: number | null;
}

export interface PartitionOverview {
  partition: number;
  owner: string | null;
  epoch: number;
  bytes: number;
  /** `lag` is in records. */
  replicas: { node: string; state: ReplicaState; lag: number }[];
  /** With the wanted owner first. */
  wanted: string[];
  /** Only if it is not served. */
  problem?: Problem;
}

export interface Overview {
  nodes: NodeOverview[];
  partitions: PartitionOverview[];
  brokenLinks: BrokenLink[];
  tenants: TenantOverview[];
}

/** A node that has only found the log broken reports that too. */
function isReplica({ state, sequence }: ReplicaNews): boolean {
  return state !== 'broken' || sequence > 0;
}

function describeNodes(state: ClusterState, { census, holders }: Assignment): NodeOverview[] {
  const names = new Set([...state.members.keys(), ...state.drained, ...holders.flat()]);
  const cutOff = cutOffNodes(state.heartbeats());
  return [...names].sort().map((node) => {
    const heartbeat = state.members.get(node)?.heartbeat;
    return {
      node,
      standing: heartbeat?.standing ?? 'absent',
      isDrained: state.drained.has(node),
      isCutOff: cutOff.has(node),
      waitsFor: heartbeat?.waitsFor,
      address: heartbeat?.address ? formatAddress(heartbeat.address) : null,
      formats: heartbeat?.formats ?? [],
      owns: census.filter(({ owner }) => owner?.node === node).length,
      holds: heartbeat?.replicas.filter(isReplica).length ?? 0,
      roomBytes: heartbeat?.roomBytes ?? null,
    };
  });
}

export function describePartitions(state: ClusterState, { census, wanted }: Assignment) {
  const members = state.heartbeats();
  return census.map((each, partition): PartitionOverview => {
    const newest = each.owner ?? each.replicas[0];
    return {
      partition,
      owner: each.owner?.node ?? null,
      epoch: newest?.epoch ?? 0,
      bytes: newest?.bytes ?? 0,
      replicas: each.replicas.map(({ node, state, lag = 0 }) => ({ node, state, lag })),
      wanted: wanted[partition] ?? [],
      problem: problemOf(partition, each, members),
    };
  });
}

/** The whole cluster, as this node last heard of it. */
export function describeCluster(
  state: ClusterState,
  assignment: Assignment,
): Omit<Overview, 'tenants'> {
  return {
    nodes: describeNodes(state, assignment),
    partitions: describePartitions(state, assignment),
    brokenLinks: findBrokenLinks(state.heartbeats()),
  };
}

import { isCaughtUp } from '../../bus/cluster-messages.js';
import type { PartitionReport, ReplicaStore, RequestPath } from '../../engine/cluster-types.js';
import type { ClusterState } from '../membership/cluster-state.js';
import type { LocalReplicas } from '../replicas/local-replicas.js';
import { findBrokenLinks } from './broken-links.js';
import { describePartitions } from './overview.js';
import { groupProblems } from './problems.js';

function sum(numbers: number[]): number {
  return numbers.reduce((total, each) => total + each, 0);
}

function describeTraffic(store: ReplicaStore) {
  const { partitions, resentRequests } = store.sharedTraffic();
  const count = (path: RequestPath) => sum(partitions.map(({ requests }) => requests[path]));
  return {
    requests: {
      owner: count('owner'),
      forwarded: count('forwarded'),
      lease: count('lease'),
      local: count('local'),
    },
    executedRequests: sum(partitions.flatMap(({ executed }) => executed.map(([, each]) => each))),
    resentRequests,
  };
}

/** This node's part in its cluster. docs/operate/statistics.md has the fields. */
export function describeNode(
  store: ReplicaStore,
  replicas: LocalReplicas | undefined,
  state: ClusterState | undefined,
) {
  const reports = replicas === undefined ? [] : store.partitionReports();
  const where = (holds: (report: PartitionReport) => boolean) =>
    reports.filter(holds).map(({ partition }) => partition);
  const partitions = replicas && state ? describePartitions(state, replicas.assignment) : [];
  return {
    partitions: replicas === undefined ? null : reports.length,
    nodes: [...(state?.members.keys() ?? [])].sort(),
    owned: where((report) => report.state === 'owning'),
    serving: where(isCaughtUp),
    building: where((report) => report.state === 'building'),
    unserved: groupProblems(partitions),
    brokenLinks: findBrokenLinks(state?.heartbeats() ?? []),
    lagRecords: Math.max(
      0,
      ...reports.filter(isCaughtUp).map((each) => replicas?.lagOf(each) ?? 0),
    ),
    checkpoints: sum(reports.map(({ checkpoints }) => checkpoints)),
    readLatencyUs: replicas?.readLatencyUs ?? 0,
    ...describeTraffic(store),
    readLeases: store.leaseCounts(),
    peers: store.peerCounts(),
  };
}

import type { Cluster } from '../../cluster/cluster.js';
import type { SidecarEngine } from '../../engine/sidecar-engine.js';
import { byLabel, counter, gauge, histogram, type Metric } from './metric.js';

type ClusterStats = ReturnType<Cluster['stats']>;

function connectedGauge(isConnected: boolean): Metric {
  return gauge(
    'nearstore_shared_connected',
    'Whether the node has joined its cluster, and its heartbeats come back from Kafka.',
    isConnected,
  );
}

function partitionMetrics(stats: ClusterStats): Metric[] {
  const { serving, building, owned, unserved } = stats;
  const replicas = { serving: serving.length, building: building.length };
  return [
    gauge('nearstore_shared_nodes', 'Live nodes that this one knows of.', stats.nodes.length),
    gauge(
      'nearstore_shared_replicas',
      'Partitions that this node holds.',
      byLabel('state', replicas),
    ),
    gauge('nearstore_shared_owned_partitions', 'Partitions that this node owns.', owned.length),
    gauge(
      'nearstore_shared_unserved_partitions',
      'Partitions of the whole cluster that no node serves.',
      unserved.flatMap(({ partitions }) => partitions).length,
    ),
    gauge(
      'nearstore_shared_lag_records',
      'The most that a replica on this node is behind its owner.',
      stats.lagRecords,
    ),
    gauge(
      'nearstore_shared_stranded_keys',
      "This node's own shared keys that it cannot merge.",
      stats.strandedKeys,
    ),
  ];
}

function requestMetrics(stats: ClusterStats, engine: SidecarEngine): Metric[] {
  return [
    counter(
      'nearstore_shared_requests_total',
      "Of this node's clients, by where they were answered.",
      byLabel('path', stats.requests),
    ),
    counter(
      'nearstore_shared_executed_requests_total',
      "That this node ran as an owner, for any node's clients.",
      stats.executedRequests,
    ),
    counter(
      'nearstore_shared_resent_requests_total',
      'Sent again, since an owner moved or did not answer.',
      stats.resentRequests,
    ),
    histogram(
      'nearstore_shared_request_duration_seconds',
      'Of requests that wait for Kafka or an owner.',
      byLabel('operation', engine.replicas.sharedTraffic().latency),
    ),
  ];
}

function leaseMetrics({ readLeases }: ClusterStats): Metric[] {
  const { keptBytes, lateReaders, ...events } = readLeases;
  return [
    counter(
      'nearstore_shared_read_leases_total',
      'On keys that this node owns.',
      byLabel('event', events),
    ),
    counter(
      'nearstore_shared_late_readers_total',
      'Recalls that got no answer, so that a write waited for the lease to end.',
      lateReaders,
    ),
    gauge(
      'nearstore_shared_leased_bytes',
      'The replies that this node keeps under leases.',
      keptBytes,
    ),
  ];
}

function peerMetrics({ peers, brokenLinks }: ClusterStats): Metric[] {
  const bytes = { sent: peers.sentBytes, received: peers.receivedBytes };
  return [
    gauge('nearstore_peer_links', 'Open connections with other sidecars.', peers.links),
    gauge(
      'nearstore_shared_unreachable_nodes',
      'Live nodes of the whole cluster that some other cannot connect to.',
      new Set(brokenLinks.map(({ to }) => to)).size,
    ),
    counter(
      'nearstore_peer_failed_links_total',
      'That could not connect, went silent, or broke the protocol.',
      peers.failedLinks,
    ),
    counter(
      'nearstore_peer_refused_connections_total',
      'That the peer port turned away.',
      peers.refusedConnections,
    ),
    counter(
      'nearstore_peer_bytes_total',
      'Exchanged with other sidecars.',
      byLabel('direction', bytes),
    ),
  ];
}

export function clusterMetrics(cluster: Cluster | undefined, engine: SidecarEngine): Metric[] {
  if (cluster === undefined) {
    return engine.replicas.sharedScopeRefusal() === undefined ? [] : [connectedGauge(false)];
  }
  const stats = cluster.stats();
  return [
    connectedGauge(stats.isConnected),
    gauge(
      'nearstore_shared_awaits_upgrade',
      'Whether the node waits for the nodes of 0.1.0 to stop.',
      stats.awaitsUpgrade,
    ),
    ...partitionMetrics(stats),
    ...requestMetrics(stats, engine),
    ...leaseMetrics(stats),
    ...peerMetrics(stats),
  ];
}

import type { Logger } from 'pino';
import type { KafkaSettings } from '../../config/kafka-connection.js';
import type { Cluster } from '../../cluster/cluster.js';
import type { Configuration } from '../../config/configuration.js';
import { nodeIdOf } from '../../config/control-settings.js';
import { loadPeerSettings } from '../../config/peer-settings.js';
import type { SidecarEngine } from '../../engine/sidecar-engine.js';
import { openPeerPort } from './peer-port.js';

interface Surroundings {
  configuration: Configuration;
  engine: SidecarEngine;
  kafka: KafkaSettings | undefined;
  stopping: AbortSignal;
  log: Logger;
  defer: (undo: () => Promise<void>) => void;
}

/** Undefined without Kafka, where the shared scope is a lone node's own, and refused in a member. */
export async function openCluster(around: Surroundings): Promise<Cluster | undefined> {
  const { configuration, engine, kafka, stopping, log, defer } = around;
  const { settings } = configuration;
  const node = nodeIdOf(settings);
  const peerSettings = loadPeerSettings(settings);
  if (kafka === undefined) return undefined;
  const peers = await openPeerPort(engine.replicas, node, peerSettings, log);
  defer(peers.stopReloading);

  // Loaded here, so that a lone node does not pay for it.
  const { Cluster } = await import('../../cluster/cluster.js');
  const cluster = new Cluster({
    engine,
    node,
    address: peers.address,
    kafka,
    partitionCount: settings.sharedPartitions,
    replicaCount: settings.sharedReplicas,
    checkpointAfterBytes: settings.sharedCheckpointAfter,
    currentTenancy: () => configuration.settings,
    log,
  });
  // At once, so that the other nodes' requests do not wait while this one's clients finish.
  stopping.addEventListener('abort', () => void cluster.handOver());
  defer(async () => {
    // The requests that resp.sock has taken still need the cluster.
    await engine.drain();
    await cluster.leave();
  });
  return cluster;
}

/** Once the store has recovered. */
export async function runSharedScope(
  cluster: Cluster | undefined,
  engine: SidecarEngine,
  log: Logger,
) {
  if (cluster !== undefined) return cluster.run();
  const refusal = engine.replicas.sharedScopeRefusal();
  if (refusal !== undefined) log.error(`the shared scope is refused: ${refusal}`);
}

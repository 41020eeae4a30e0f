import type { Logger } from 'pino';
import type { KafkaSettings } from '../config/kafka-connection.js';
import type { Tenancy } from '../config/tenant-settings.js';
import type { PeerAddress } from '../engine/cluster-types.js';
import type { SidecarEngine } from '../engine/sidecar-engine.js';

export interface ClusterOptions {
  engine: SidecarEngine;
  node: string;
  /** Where the other nodes reach this one. Without it, there can be no others. */
  address: PeerAddress | null;
  kafka: KafkaSettings;
  /** Counts only if this node founds the cluster. */
  partitionCount: number;
  replicaCount: number;
  checkpointAfterBytes: number;
  currentTenancy: () => Tenancy;
  log: Logger;
}

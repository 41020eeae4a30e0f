import type { Logger } from 'pino';
import type { Tenancy } from '../../../config/tenant-settings.js';
import type { PeerAddress } from '../../../engine/cluster-types.js';
import type { SidecarEngine } from '../../../engine/sidecar-engine.js';
import type { KafkaClient } from '../../../kafka/client.js';

export interface ConversionParts {
  engine: SidecarEngine;
  node: string;
  address: PeerAddress | null;
  kafka: KafkaClient;
  currentTenancy: () => Tenancy;
  log: Logger;
}

/** The waits that alerts and notices tell from the rest. */
export type Wait = 'kafka' | 'old nodes';

export interface Stage {
  /** What requests are told with their `TRYAGAIN`, and what `status` shows. */
  sayWhy: (cause: string, wait?: Wait) => void;
  signal: AbortSignal;
}

/** Only an operator can remove it. Its message names no address and no tenant, so clients get it. */
export class Obstacle extends Error {}

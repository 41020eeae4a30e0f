import type { Logger } from 'pino';
import type { Tenancy } from '../../../config/tenant-settings.js';
import type { SidecarEngine } from '../../../engine/sidecar-engine.js';
import type { KafkaClient } from '../../../kafka/client.js';

export interface ConversionParts {
  engine: SidecarEngine;
  node: string;
  kafka: KafkaClient;
  currentTenancy: () => Tenancy;
  log: Logger;
}

export interface Stage {
  /** What requests are told with their `TRYAGAIN`, and what `status` shows. */
  sayWhy: (cause: string) => void;
  signal: AbortSignal;
}

/** Only an operator can remove it. Its message names no address and no tenant, so clients get it. */
export class Obstacle extends Error {}

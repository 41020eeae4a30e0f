import type { Logger } from 'pino';
import type { KafkaSettings } from '../../config/kafka-connection.js';
import type { Tenancy } from '../../config/tenant-settings.js';
import type { SidecarEngine } from '../../engine/sidecar-engine.js';
import type { Founding } from '../membership/founding.js';

export interface ConversionParts {
  engine: SidecarEngine;
  node: string;
  kafka: KafkaSettings;
  currentTenancy: () => Tenancy;
  log: Logger;
}

export interface ConversionStage {
  founding: Founding;
  /** What requests are told with their `TRYAGAIN`, and what `status` shows. */
  sayWhy: (cause: string) => void;
  signal: AbortSignal;
}

/** From the first release's format. The cluster calls these in their order. */
export class Conversion {
  constructor(readonly parts: ConversionParts) {}

  /** Once the store has recovered, and before the partitions look for their replicas. */
  preparePool(): Promise<void> {
    return Promise.resolve();
  }

  /** Of a first release's cluster in this Kafka. If it rejects, it is asked again. */
  earlierFounding(_signal: AbortSignal): Promise<Founding | undefined> {
    return Promise.resolve(undefined);
  }

  /** The logs are open, and the partitions start once it resolves. If it rejects, it runs again. */
  finish(_stage: ConversionStage): Promise<void> {
    return Promise.resolve();
  }
}

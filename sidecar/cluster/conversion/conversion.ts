import type { Logger } from 'pino';
import type { Tenancy } from '../../config/tenant-settings.js';
import type { SidecarEngine } from '../../engine/sidecar-engine.js';
import type { KafkaClient } from '../../kafka/client.js';
import type { Founding } from '../membership/founding.js';

export interface ConversionParts {
  engine: SidecarEngine;
  node: string;
  kafka: KafkaClient;
  topicPrefix: string;
  currentTenancy: () => Tenancy;
  log: Logger;
}

export interface ConversionStage {
  /** What requests are told with their `TRYAGAIN`, and what `status` shows. */
  sayWhy: (cause: string) => void;
  signal: AbortSignal;
}

/** From the first release's format. */
export class Conversion {
  partitionCount: number | undefined;

  constructor(readonly parts: ConversionParts) {}

  prepare(_stage: ConversionStage): Promise<string | undefined> {
    return Promise.resolve(undefined);
  }

  isPending(_founding: Founding): boolean {
    return false;
  }

  finish(_stage: ConversionStage & { founding: Founding }): Promise<void> {
    return Promise.resolve();
  }
}

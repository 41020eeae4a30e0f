import type { Logger } from 'pino';
import type { Cluster } from '../../cluster/cluster.js';
import type { Configuration } from '../../config/configuration.js';
import type { Engine } from '../../engine/engine.js';

interface Surroundings {
  configuration: Configuration;
  engine: Engine;
  cluster: Cluster | undefined;
  log: Logger;
}

/** Returns what closes it. */
export function openOperatorSocket({ log }: Surroundings): Promise<() => Promise<void>> {
  log.debug('the operator socket is not built yet');
  return Promise.resolve(() => Promise.resolve());
}

import fs from 'node:fs';
import path from 'node:path';
import type { Logger } from 'pino';
import { SOCKET_NAME } from '../../operations/backup/socket/address.js';
import { listenForOperator, type OperatorSocket } from '../../operations/backup/socket/listener.js';
import type { Cluster } from '../../cluster/cluster.js';
import type { Configuration } from '../../config/configuration.js';
import type { SidecarEngine } from '../../engine/sidecar-engine.js';
import { reasonOf } from '../../system/files/system-error.js';

interface Surroundings {
  configuration: Configuration;
  engine: SidecarEngine;
  cluster: Cluster | undefined;
  log: Logger;
}

function liesWithin(inner: string, outer: string): boolean {
  return path.relative(fs.realpathSync(outer), fs.realpathSync(inner)).split(path.sep)[0] !== '..';
}

/** A sidecar that cannot have the socket runs without. */
export async function openOperatorSocket({
  configuration,
  engine,
  cluster,
  log,
}: Surroundings): Promise<OperatorSocket | undefined> {
  const { dataDir, socketDir, auth } = configuration.settings;
  const configuredTenants = () => [...configuration.settings.tenants.keys()];
  const answerOrder = async (order: unknown) => {
    const orders = await import('../../operations/cluster/orders.js');
    return orders.answerOrder(cluster, order);
  };
  try {
    // Actions run as root, whom the socket's mode does not bind.
    if (auth !== 'none' && liesWithin(dataDir, socketDir)) {
      throw new Error('the data directory is inside the socket directory, which functions see');
    }
    return await listenForOperator(
      dataDir,
      { engine, cluster, configuredTenants, answerOrder },
      log,
    );
  } catch (error) {
    const socket = path.join(dataDir, SOCKET_NAME);
    log.warn({ socket }, `export and import are not available: ${reasonOf(error)}`);
    return undefined;
  }
}

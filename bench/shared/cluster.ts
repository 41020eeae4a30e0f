// The three sidecars that the shared scope is measured on.
import type { Server } from '../server.js';
import type { Destination } from './load.js';
import type { Setting } from './setting.js';
import { Sidecars, type Role } from './sidecars.js';

export const ROLE_NAMES: Record<Role, string> = {
  owner: 'at the owner',
  follower: 'at a follower',
  outsider: 'with no replica',
};

export interface Cluster {
  nodes: Record<Role, Server>;
  topicPrefix: string;
  at(...roles: Role[]): Destination;
}

/** Lends `work` a settled cluster with the default settings. */
export async function withCluster<Result>(
  setting: Setting,
  work: (cluster: Cluster) => Promise<Result>,
): Promise<Result> {
  const sidecars = new Sidecars(setting);
  try {
    for (const id of ['a', 'b', 'c']) await sidecars.add(id, []);
    const nodes = await sidecars.rolesFor('default');
    const at = (...roles: Role[]): Destination => ({
      socket: roles.map((role) => nodes[role].redisSocket),
      servers: sidecars.servers,
    });
    return await work({ nodes, topicPrefix: sidecars.topicPrefix, at });
  } finally {
    await sidecars.stop();
  }
}

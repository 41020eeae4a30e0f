import { formatMicroseconds } from '../../sidecar/system/terminal/table.js';
import { bareAppend } from './bare-append.js';
import { withCentralRedis } from './central-redis.js';
import { ROLE_NAMES, withCluster, type Cluster } from './cluster.js';
import { fill, runLoad, UNCHANGING, VALUES, type Destination, type Load } from './load.js';
import { atMost, PairTable, type Side } from './pairs.js';
import type { Setting } from './setting.js';
import type { Role } from './sidecars.js';

const ROLES: Role[] = ['owner', 'follower', 'outsider'];
/** So many that a key is hardly ever read twice within a read lease. */
const SELDOM_READ = { keyPrefix: 'seldom:', keys: 1_000_000 };

async function compareAll(cluster: Cluster, redis: Destination, setting: Setting) {
  const table = new PairTable(setting.turns, formatMicroseconds);
  const side = (name: string, to: Destination, load: Load): Side => ({
    name,
    measure: async () => (await runLoad(to, load, setting)).latencyUs.p50,
  });
  const compareReads = (name: string, role: Role, keys: typeof VALUES, target: number) => {
    const load: Load = { workload: 'get', ...keys };
    const ours = side(`${name} ${ROLE_NAMES[role]}`, cluster.at(role), load);
    return table.compare(ours, side('Redis', redis, load), atMost(target));
  };

  for (const to of [cluster.at('owner'), redis]) {
    for (const keys of [UNCHANGING, SELDOM_READ]) await fill(to, keys, setting);
  }
  for (const role of ROLES) await compareReads('Strong GET', role, UNCHANGING, 1);
  await compareReads('GET that asks the owner,', 'outsider', SELDOM_READ, 2.5);
  const bare = await bareAppend(setting);
  for (const role of ROLES) {
    const ours = side(`SET ${ROLE_NAMES[role]}`, cluster.at(role), { workload: 'set', ...VALUES });
    await table.compare(ours, bare, atMost(role === 'owner' ? 2 : 3));
  }
  return table.toString();
}

export function measureLatency(setting: Setting): Promise<string> {
  return withCentralRedis(setting, (redis) =>
    withCluster(setting, (cluster) => compareAll(cluster, redis, setting)),
  );
}

import { formatCount } from '../../sidecar/system/terminal/table.js';
import { withCentralRedis } from './central-redis.js';
import { ROLE_NAMES, withCluster, type Cluster } from './cluster.js';
import {
  COUNTERS,
  fill,
  PIPELINED,
  runLoad,
  UNCHANGING,
  VALUES,
  type Destination,
  type Load,
} from './load.js';
import { atLeast, PairTable } from './pairs.js';
import type { Setting } from './setting.js';
import type { Role } from './sidecars.js';

const ROLES: Role[] = ['owner', 'follower', 'outsider'];

async function compareAll(cluster: Cluster, redis: Destination, setting: Setting) {
  const table = new PairTable(setting.turns, (rate) => `${formatCount(rate)}/s`);
  const compare = (name: string, ours: Destination, load: Load, target: number) => {
    const rateOf = (to: Destination) => async () =>
      (await runLoad(to, { ...load, ...PIPELINED }, setting)).operationsPerSecond;
    const baseline = { name: 'Redis', measure: rateOf(redis) };
    return table.compare({ name, measure: rateOf(ours) }, baseline, atLeast(target));
  };

  for (const to of [cluster.at('owner'), redis]) {
    for (const keys of [VALUES, UNCHANGING]) await fill(to, keys, setting);
  }
  const writes: Load[] = [
    { workload: 'set', ...VALUES },
    { workload: 'incr', ...COUNTERS },
  ];
  for (const load of writes) {
    for (const role of ROLES) {
      const name = `${load.workload.toUpperCase()} ${ROLE_NAMES[role]}`;
      await compare(name, cluster.at(role), load, role === 'owner' ? 0.5 : 0.3);
    }
  }
  for (const role of ROLES) {
    const name = `Strong GET ${ROLE_NAMES[role]}`;
    await compare(name, cluster.at(role), { workload: 'get', ...UNCHANGING }, 1.5);
  }
  await compare('YCSB a, on all nodes', cluster.at(...ROLES), { workload: 'a', ...VALUES }, 0.3);
  await compare('YCSB b, on all nodes', cluster.at(...ROLES), { workload: 'b', ...VALUES }, 0.6);
  return table.toString();
}

export function measureThroughput(setting: Setting): Promise<string> {
  return withCentralRedis(setting, (redis) =>
    withCluster(setting, (cluster) => compareAll(cluster, redis, setting)),
  );
}

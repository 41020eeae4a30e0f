// What a member costs while nobody uses it.
import { setTimeout as sleep } from 'node:timers/promises';
import { formatBytes } from '../../sidecar/config/values/units.js';
import { formatTable } from '../../sidecar/system/terminal/table.js';
import { cpuSeconds, unsharedBytes } from '../process-usage.js';
import { withCluster, type Cluster } from './cluster.js';
import { withCrowd } from './crowd.js';
import { fill, UNCHANGING } from './load.js';
import { atMost, verdictOn } from './pairs.js';
import type { Setting } from './setting.js';

const HEADER = ['Idle member', 'Members', 'Of a core', 'Memory outside the pool', 'Target'];
/** V8 collects the garbage of a start once, at some time in its first 100 s of calm. */
const CALM_DOWN_MS = 110_000;
const IDLE_SECONDS = 30;
const LARGE_CLUSTER = 1000;

async function watchMembers({ nodes }: Cluster, signal?: AbortSignal): Promise<string[][]> {
  await sleep(CALM_DOWN_MS, undefined, { signal });
  const rows = Object.entries(nodes).map(async ([role, server]) => {
    const startSeconds = cpuSeconds(server.pid);
    await sleep(1000 * IDLE_SECONDS, undefined, { signal });
    const percent = (100 * (cpuSeconds(server.pid) - startSeconds)) / IDLE_SECONDS;
    const members = (await server.stats<{ shared: { nodes: string[] } }>()).shared.nodes.length;
    return [
      role,
      String(members),
      `${percent.toFixed(2)}%`,
      formatBytes(unsharedBytes(server.pid)),
      members === Object.keys(nodes).length ? verdictOn(percent, atMost(1), '%') : '',
    ];
  });
  return Promise.all(rows);
}

export function measureIdle(setting: Setting): Promise<string> {
  return withCluster(setting, async (cluster) => {
    await fill(cluster.at('outsider'), UNCHANGING, setting);
    return formatTable([HEADER, ...(await watchMembers(cluster, setting.signal))], [0, 4]);
  });
}

export function measureCrowd(setting: Setting): Promise<string> {
  return withCluster(setting, (cluster) => {
    const standIns = LARGE_CLUSTER - Object.keys(cluster.nodes).length;
    return withCrowd({ ...setting, ...cluster }, standIns, async (heartbeatBytes) => {
      const table = formatTable([HEADER, ...(await watchMembers(cluster, setting.signal))], [0, 4]);
      return `${table}\nA heartbeat with no replicas has ${heartbeatBytes} B.`;
    });
  });
}

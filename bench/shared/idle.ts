// What a member costs while nobody uses it.
import { setTimeout as sleep } from 'node:timers/promises';
import { formatBytes } from '../../sidecar/config/values/units.js';
import { formatTable } from '../../sidecar/system/terminal/table.js';
import { cpuSeconds, unsharedBytes } from '../process-usage.js';
import { withCluster } from './cluster.js';
import { fill, UNCHANGING } from './load.js';
import { atMost, verdictOn } from './pairs.js';
import type { Setting } from './setting.js';

const HEADER = ['Idle member', 'Of a core', 'Memory outside the pool', 'Target'];
/** Until leases have lapsed, and V8 has collected the garbage of a start. */
const CALM_DOWN_MS = 20_000;
const IDLE_SECONDS = 30;

export function measureIdle(setting: Setting): Promise<string> {
  const { signal } = setting;
  return withCluster(setting, async (cluster) => {
    await fill(cluster.at('outsider'), UNCHANGING, setting);
    await sleep(CALM_DOWN_MS, undefined, { signal });
    const rows = Object.entries(cluster.nodes).map(async ([role, { pid }]) => {
      const startSeconds = cpuSeconds(pid);
      await sleep(1000 * IDLE_SECONDS, undefined, { signal });
      const percent = (100 * (cpuSeconds(pid) - startSeconds)) / IDLE_SECONDS;
      const memory = formatBytes(unsharedBytes(pid));
      return [role, `${percent.toFixed(2)}%`, memory, verdictOn(percent, atMost(1), '%')];
    });
    return formatTable([HEADER, ...(await Promise.all(rows))], [0, 3]);
  });
}

import { median } from '../../sidecar/control/learning/statistics.js';
import {
  formatCount,
  formatMicroseconds,
  formatTable,
} from '../../sidecar/system/terminal/table.js';
import { withCluster, type Cluster, type Setting } from './cluster.js';
import { runLoad, type Load } from './load.js';

const HEADER = ['Connections', 'Pipeline', 'Writes/s', 'Range', 'p50'];
const SHAPES = [
  { connections: 1, pipeline: 32 },
  { connections: 64, pipeline: 1 },
  { connections: 8, pipeline: 32 },
];

async function measureShapes({ nodes, setting }: Cluster): Promise<string[][]> {
  const rows: string[][] = [];
  for (const shape of SHAPES) {
    const load: Load = { workload: 'set', access: 'strong', ...shape };
    await runLoad(nodes.a, load, setting);
    const turns = [];
    while (turns.length < setting.turns) turns.push(await runLoad(nodes.a, load, setting));
    const rates = turns.map(({ operationsPerSecond }) => operationsPerSecond);
    rows.push([
      ...[shape.connections, shape.pipeline, median(rates)].map(formatCount),
      [Math.min(...rates), Math.max(...rates)].map(formatCount).join(' to '),
      formatMicroseconds(median(turns.map(({ latencyUs }) => latencyUs.p50))),
    ]);
  }
  return rows;
}

export async function measureThroughput(setting: Setting): Promise<string> {
  return formatTable([HEADER, ...(await withCluster(setting, 2, measureShapes))], []);
}

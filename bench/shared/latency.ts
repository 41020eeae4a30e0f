import { median } from '../../sidecar/control/learning/statistics.js';
import { formatMicroseconds, formatTable } from '../../sidecar/system/terminal/table.js';
import type { Server } from '../server.js';
import { withCluster, type Cluster, type Setting } from './cluster.js';
import { fillBothScopes, runLoad, type Load } from './load.js';
import { BareRoundTrip } from './round-trip.js';

const HEADER = ['Request', 'p50', 'Beside', 'p50', 'Ratio', 'Range', 'Target'];
/** Three JIT compilers have to settle: the broker's, the sidecars' and this program's. */
const WARM_UP_PAIRS = 2;
const WRITE_TARGET = 2;
const LOCAL_READ_TARGET = 1.2;

interface Side {
  name: string;
  medianUs: () => Promise<number>;
}

async function compare(subject: Side, baseline: Side, turns: number, target?: number) {
  const pairs: { subjectUs: number; baselineUs: number }[] = [];
  for (let turn = -WARM_UP_PAIRS; turn < turns; turn++) {
    const pair =
      turn % 2 === 0
        ? { subjectUs: await subject.medianUs(), baselineUs: await baseline.medianUs() }
        : { baselineUs: await baseline.medianUs(), subjectUs: await subject.medianUs() };
    if (turn >= 0) pairs.push(pair);
  }
  const ratios = pairs.map(({ subjectUs, baselineUs }) => subjectUs / baselineUs);
  const ratio = median(ratios);
  return [
    subject.name,
    formatMicroseconds(median(pairs.map(({ subjectUs }) => subjectUs))),
    baseline.name,
    formatMicroseconds(median(pairs.map(({ baselineUs }) => baselineUs))),
    ratio.toFixed(2),
    [Math.min(...ratios), Math.max(...ratios)].map((each) => each.toFixed(2)).join(' to '),
    target === undefined ? '' : `at most ${target}: ${ratio <= target ? 'met' : 'missed'}`,
  ];
}

async function compareAll(cluster: Cluster, roundTrip: BareRoundTrip): Promise<string[][]> {
  const { nodes, setting } = cluster;
  const { turns, seconds } = setting;
  const side = (name: string, node: Server, load: Load): Side => ({
    name,
    medianUs: async () => (await runLoad(node, load, setting)).latencyUs.p50,
  });
  const bare = { name: 'kafkajs round trip', medianUs: () => roundTrip.medianUs(seconds) };
  const rows: string[][] = [];
  const compareWithBare = async (keys: string, node: Server): Promise<void> => {
    const write = side(`Write, ${keys}`, node, { workload: 'set', access: 'strong' });
    const read = side(`Strong read, ${keys}`, node, { workload: 'get', access: 'strong' });
    // A connection that reads locally waits for the replica, as every conditional write does.
    const applied = side(`Applied write, ${keys}`, node, { workload: 'set', access: 'local' });
    for (const each of [write, applied]) rows.push(await compare(each, bare, turns, WRITE_TARGET));
    rows.push(await compare(read, bare, turns));
  };

  await fillBothScopes(nodes.a, setting);
  await compareWithBare('all keys', nodes.a);
  await cluster.placeAllOn(['a', 'b']);
  await compareWithBare('replica here', nodes.a);
  await compareWithBare('replica elsewhere', nodes.c);
  const local = side('Local read, replica here', nodes.a, { workload: 'get', access: 'local' });
  const nodeScope = side('node-scope read', nodes.a, { workload: 'get', access: 'node' });
  rows.push(await compare(local, nodeScope, turns, LOCAL_READ_TARGET));
  return rows;
}

export async function measureLatency(setting: Setting): Promise<string> {
  const roundTrip = new BareRoundTrip(setting.brokers, setting.valueBytes);
  try {
    await roundTrip.open();
    const rows = await withCluster(setting, 2, (cluster) => compareAll(cluster, roundTrip));
    return formatTable([HEADER, ...rows], [0, 2, 6]);
  } finally {
    await roundTrip.close();
  }
}

// Small requests, alone and under a flood, against every peer.
import type { LoadGroup } from '../sidecar/lab/workload/load/generator.js';
import { mixedLoad } from '../sidecar/lab/workload/load/mixed.js';
import { interactiveP99, loadRow, smallValues, throughput } from './load-row.js';
import { durableRedis, floor, memcached, volatileRedis } from './peers.js';
import type { Row } from './row.js';

type Operation = 'set' | 'get';

function pipelinedRow(workload: Operation, timesDurable: number): Row {
  const name = `64 B ${workload.toUpperCase()}`;
  return loadRow(workload, () => [smallValues(workload, 16, 64)], [
    throughput(`${name}, 16 connections pipelining 64`, [
      { peer: durableRedis, bound: 'at least', value: timesDurable },
      { peer: volatileRedis, bound: 'at least', value: 1 },
      { peer: memcached, bound: 'at least', value: 1 },
      { peer: floor },
    ]),
    {
      name: 'cpu',
      label: `Server CPU time for each ${name}`,
      unit: 'ns',
      goals: [{ peer: durableRedis, bound: 'at most', value: 0.5 }],
      group: 'small',
      read: async ({ operations }, turn) => (1e9 * (await turn.serverCpuSeconds())) / operations,
    },
  ]);
}

function latencyRow(workload: Operation): Row {
  return loadRow(`${workload}-latency`, () => [smallValues(workload, 1, 1)], [
    {
      name: 'p50',
      label: `64 B ${workload.toUpperCase()}, one connection, p50`,
      unit: 'µs',
      goals: [{ peer: floor, bound: 'at most', value: 1.1 }, { peer: durableRedis }],
      group: 'small',
      read: (figures) => figures.latencyUs.p50,
    },
  ]);
}

const floodRow = loadRow('flood', ({ floodNice }) => mixedLoad('key:', floodNice), [
  interactiveP99('Interactive p99 under the 800 KB flood', [
    { peer: volatileRedis, bound: 'at most', value: 1 / 5 },
    { peer: durableRedis, bound: 'at most', value: 1 / 30 },
  ]),
  {
    name: 'batch-throughput',
    label: 'Batch throughput in that run',
    unit: 'B/s',
    goals: [{ peer: durableRedis, bound: 'at least', value: 2 }, { peer: volatileRedis }],
    group: 'batch',
    read: (figures) => figures.bytesPerSecond,
  },
]);

/** What the machine itself adds to the tail: no server's p99 under a flood can be much lower. */
const calmRow = loadRow('calm', (): LoadGroup[] => [mixedLoad('key:')[0]], [
  interactiveP99('Interactive p99 with no flood', [{ peer: floor }]),
]);

const diskRow: Row = {
  onlyOn: 'disk',
  ...loadRow('disk-set', () => [smallValues('set', 50, 1)], [
    throughput('64 B SET, 50 connections', [{ peer: durableRedis, bound: 'at least', value: 1 }]),
  ]),
};

export const SPEED_ROWS = [
  pipelinedRow('set', 2.5),
  pipelinedRow('get', 1.3),
  latencyRow('set'),
  latencyRow('get'),
  calmRow,
  floodRow,
  diskRow,
];

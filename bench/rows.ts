// What `npm run bench` measures, and the targets.
import type { LoadGroup } from '../sidecar/workload/load/generator.js';
import { mixedLoad } from '../sidecar/workload/load/mixed.js';
import { Content } from '../sidecar/workload/replay/content.js';
import { interactiveP99, loadRow, timesRedis } from './load-row.js';
import { loginsRow } from './logins.js';
import { peakGrowthBytes } from './process-usage.js';
import type { Row } from './row.js';
import type { Server } from './server.js';
import { SHIM_ROWS } from './shim-rows.js';
import { roundTripOverHttp, roundTripOverResp } from './streaming.js';
import { tenantFloodRow, weightsRow } from './tenant-rows.js';
import { TRACING_ROWS } from './tracing-rows.js';

const MIB = 2 ** 20;

function smallValues(workload: 'set' | 'get', connections: number, pipeline: number): LoadGroup[] {
  const keySpace = { keyPrefix: 'key:', keys: 100_000, valueBytes: 64 };
  return [{ name: 'small', workload, connections, pipeline, ...keySpace }];
}

function throughputRow(workload: 'set' | 'get', leastRatio: number): Row {
  return loadRow(workload, () => smallValues(workload, 16, 64), [
    {
      name: 'throughput',
      label: `64 B ${workload.toUpperCase()}, 16 connections pipelining 64`,
      unit: 'ops/s',
      goals: timesRedis('at least', leastRatio),
      group: 'small',
      read: (figures) => figures.operationsPerSecond,
    },
  ]);
}

function latencyRow(workload: 'set' | 'get'): Row {
  return loadRow(`${workload}-latency`, () => smallValues(workload, 1, 1), [
    {
      name: 'p50',
      label: `64 B ${workload.toUpperCase()}, one connection, p50`,
      unit: 'µs',
      goals: timesRedis('at most', 1.1),
      group: 'small',
      read: (figures) => figures.latencyUs.p50,
    },
  ]);
}

const floodRow = loadRow('flood', ({ floodNice }) => mixedLoad('key:', floodNice), [
  interactiveP99('Interactive p99 under the 800 KB flood', 1 / 20),
  {
    name: 'batch-throughput',
    label: 'Batch throughput in that run',
    unit: 'B/s',
    goals: timesRedis('at least', 1),
    group: 'batch',
    read: (figures) => figures.bytesPerSecond,
  },
]);

/** What the machine itself adds to the tail: no server's p99 under a flood can be much lower. */
const calmRow: Row = {
  isReference: true,
  ...loadRow('calm', () => [mixedLoad('key:')[0]], [
    interactiveP99('Interactive p99 with no flood', 1),
  ]),
};

function memoryRow(
  protocol: 'resp' | 'http',
  roundTrip: (server: Server, content: Content, signal?: AbortSignal) => Promise<void>,
): Row {
  return {
    name: `${protocol}-memory`,
    runsOnce: true,
    measures: [
      {
        name: 'growth',
        label: `Memory growth, 1 GiB through ${protocol}.sock`,
        unit: 'B',
        goals: [{ bound: 'under', value: 64 * MIB }],
      },
    ],
    async sample(server, { signal }) {
      const content = new Content(0, 1, 1024 * MIB);
      const growth = await peakGrowthBytes(server.pid, () => roundTrip(server, content, signal));
      return { values: { growth } };
    },
  };
}

export const ROWS: Row[] = [
  throughputRow('set', 2),
  throughputRow('get', 1.2),
  latencyRow('set'),
  latencyRow('get'),
  calmRow,
  floodRow,
  tenantFloodRow,
  weightsRow,
  loginsRow,
  ...SHIM_ROWS,
  ...TRACING_ROWS,
  memoryRow('resp', (server, ...rest) => roundTripOverResp(server.respSocket, ...rest)),
  memoryRow('http', (server, ...rest) => roundTripOverHttp(server.httpSocket, ...rest)),
];

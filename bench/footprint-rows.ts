// What a sidecar takes while it is idle, and while a large value passes through it.
import { setTimeout as sleep } from 'node:timers/promises';
import { Content } from '../sidecar/lab/workload/replay/content.js';
import { cpuSeconds, peakGrowthBytes, unsharedBytes } from './process-usage.js';
import type { Row } from './row.js';
import type { Server } from './server.js';
import { roundTripOverHttp, roundTripOverResp } from './streaming.js';

const MIB = 2 ** 20;
const IDLE_SECONDS = 20;

const idleRow: Row = {
  name: 'idle',
  runsOnce: true,
  onlyOn: 'tmpfs',
  measures: [
    { name: 'cpu', label: 'Idle, of a core', unit: '%', goals: [{ bound: 'under', value: 1 }] },
    {
      name: 'memory',
      label: 'Idle, memory outside the pool',
      unit: 'B',
      goals: [{ bound: 'under', value: 150 * MIB }],
    },
  ],
  async sample({ pid }, { signal }) {
    const startSeconds = cpuSeconds(pid);
    await sleep(1000 * IDLE_SECONDS, undefined, { signal });
    const cpu = (100 * (cpuSeconds(pid) - startSeconds)) / IDLE_SECONDS;
    return { values: { cpu, memory: unsharedBytes(pid) } };
  },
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

export const FOOTPRINT_ROWS = [
  idleRow,
  memoryRow('resp', (server, ...rest) => roundTripOverResp(server.respSocket, ...rest)),
  memoryRow('http', (server, ...rest) => roundTripOverHttp(server.httpSocket, ...rest)),
];

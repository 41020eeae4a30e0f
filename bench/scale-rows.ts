// What ten million keys cost in memory, restart time and throughput.
import { fillKeys, type LoadGroup } from '../sidecar/lab/workload/load/generator.js';
import { nearstore, type Contender } from './contenders.js';
import { firstReply } from './first-reply.js';
import { loadRow, smallValues, throughput } from './load-row.js';
import { durableRedis } from './peers.js';
import { anonymousBytes } from './process-usage.js';
import type { Row, Settings } from './row.js';
import type { Server } from './server.js';

const MANY_KEYS = 10_000_000;
const FEW_KEYS = 1_000_000;
/** Ten times the keys, and a tenth for noise. */
const LINEAR_GROWTH = 11;
const POLL_MS = 5;

const small: Contender = {
  ...nearstore,
  name: 'a million keys',
  describe: () => 'the same with a million keys',
};

function keysOf({ contender }: Server, workload: 'set' | 'get' = 'set'): LoadGroup {
  return { ...smallValues(workload, 16, 64), keys: contender === small ? FEW_KEYS : MANY_KEYS };
}

function fill(server: Server, { signal }: Settings): Promise<void> {
  return fillKeys(server.target, [keysOf(server)], { signal });
}

/** Waits until the key that was written last can be read. */
async function readLastKey(server: Server, signal?: AbortSignal): Promise<void> {
  const { keyPrefix, keys, valueBytes } = keysOf(server);
  const request = `GET ${keyPrefix}${(keys - 1).toString(16).padStart(10, '0')}\r\n`;
  const read = async (): Promise<string> => {
    const reply = await firstReply(server.respSocket, request);
    if (reply.startsWith('-LOADING')) throw new Error(reply);
    return reply;
  };
  const reply = await server.retryWhileStarting(read, signal, POLL_MS);
  if (reply !== `$${valueBytes}`) {
    throw new Error(`after a restart, a read got ${JSON.stringify(reply)}`);
  }
}

const memoryRow: Row = {
  name: 'scale-memory',
  runsOnce: true,
  measures: [
    {
      name: 'per-key',
      label: 'DRAM for each of 10 million keys',
      unit: 'B',
      goals: [{ bound: 'at most', value: 32 }],
    },
    {
      name: 'growth',
      label: 'DRAM for all of them',
      unit: 'B',
      goals: [{ peer: small, bound: 'at most', value: LINEAR_GROWTH }],
    },
  ],
  async sample(server, settings) {
    const emptyBytes = anonymousBytes(server.pid);
    await fill(server, settings);
    await server.settle(settings.signal);
    const growth = anonymousBytes(server.pid) - emptyBytes;
    return { values: { growth, 'per-key': growth / keysOf(server).keys } };
  },
};

const restartRow: Row = {
  name: 'scale-restart',
  measures: [
    {
      name: 'restart',
      label: 'From a kill to the first read, 10 million keys',
      unit: 'µs',
      goals: [
        { peer: durableRedis, bound: 'at most', value: 1 / 3 },
        { peer: small, bound: 'at most', value: LINEAR_GROWTH },
      ],
    },
  ],
  prepare: fill,
  async sample(server, { signal }) {
    await server.killAndRestart();
    const startMs = performance.now();
    await readLastKey(server, signal);
    return { values: { restart: 1000 * (performance.now() - startMs) } };
  },
};

function throughputRow(workload: 'set' | 'get'): Row {
  return loadRow(`scale-${workload}`, (_, server) => [keysOf(server, workload)], [
    throughput(`64 B ${workload.toUpperCase()}, pipelined, on 10 million keys`, [
      { peer: small, bound: 'at least', value: 0.75 },
    ]),
  ]);
}

export const SCALE_ROWS = [memoryRow, restartRow, throughputRow('set'), throughputRow('get')].map(
  (row): Row => ({ ...row, onlyOn: 'tmpfs' }),
);

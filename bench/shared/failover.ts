// The time from a node's death until each of the others has read every key.
import { setTimeout as sleep } from 'node:timers/promises';
import type { Redis } from 'ioredis';
import { median } from '../../sidecar/control/learning/statistics.js';
import { formatTable } from '../../sidecar/system/terminal/table.js';
import { connect, disconnect, messageOf } from '../../sidecar/lab/workload/target.js';
import type { Server } from '../server.js';
import { withCluster, type Cluster, type Setting } from './cluster.js';

const HEADER = ['Replicas', 'Death', 'Every key read after', 'Longest', 'Target'];
const KEYS = Array.from({ length: 200 }, (_, index) => `key:${index}`);
const TARGET_SECONDS = 10;
const GIVE_UP_MS = 120_000;
const RETRY_MS = 20;
/** A killed process resets its connections. A lost machine, like a frozen process, says nothing. */
const DEATHS = { killed: 'SIGKILL', silent: 'SIGSTOP' } as const;

async function withSharedScope(node: Server, work: (redis: Redis) => Promise<unknown>) {
  const redis = await connect(node);
  try {
    await redis.select(1);
    await work(redis);
  } finally {
    disconnect(redis);
  }
}

async function readEveryKey(redis: Redis, value: string, signal?: AbortSignal): Promise<void> {
  const deadlineMs = performance.now() + GIVE_UP_MS;
  const read = async (key: string): Promise<string | null> => {
    for (;;) {
      try {
        return await redis.get(key);
      } catch (error) {
        if (!messageOf(error).startsWith('TRYAGAIN') || performance.now() > deadlineMs) throw error;
        await sleep(RETRY_MS, undefined, { signal });
      }
    }
  };
  for (const key of KEYS) {
    if ((await read(key)) !== value) throw new Error(`${key} was lost with the node`);
  }
}

async function secondsToRecover({ nodes, setting }: Cluster, death: NodeJS.Signals) {
  const value = 'v'.repeat(setting.valueBytes);
  await withSharedScope(nodes.a, (redis) => Promise.all(KEYS.map((key) => redis.set(key, value))));
  const readOnSurvivors = () =>
    Promise.all(
      [nodes.a, nodes.b].map((node) =>
        withSharedScope(node, (redis) => readEveryKey(redis, value, setting.signal)),
      ),
    );
  // Opens the connections between the nodes, as a cluster in use has them.
  await readOnSurvivors();

  const diedMs = performance.now();
  process.kill(nodes.c.pid, death);
  try {
    await readOnSurvivors();
    return (performance.now() - diedMs) / 1000;
  } finally {
    if (nodes.c.ending === undefined) process.kill(nodes.c.pid, 'SIGKILL');
  }
}

export async function measureFailover(setting: Setting, deaths: number): Promise<string> {
  const rows: string[][] = [];
  for (const replicas of [2, 1]) {
    for (const [name, death] of Object.entries(DEATHS)) {
      const times: number[] = [];
      while (times.length < deaths) {
        times.push(await withCluster(setting, replicas, (each) => secondsToRecover(each, death)));
      }
      const longest = Math.max(...times);
      rows.push([
        String(replicas),
        name,
        ...[median(times), longest].map((seconds) => `${seconds.toFixed(2)} s`),
        `within ${TARGET_SECONDS} s: ${longest <= TARGET_SECONDS ? 'met' : 'missed'}`,
      ]);
    }
  }
  return formatTable([HEADER, ...rows], [1, 4]);
}

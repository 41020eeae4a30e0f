// One value of the largest size, through http.sock, beside small writes to the same partition.
import { randomBytes } from 'node:crypto';
import { once } from 'node:events';
import http from 'node:http';
import { text } from 'node:stream/consumers';
import { median } from '../../sidecar/control/learning/statistics.js';
import {
  formatByteRate,
  formatMicroseconds,
  formatTable,
} from '../../sidecar/system/terminal/table.js';
import type { Server } from '../server.js';
import { ROLE_NAMES, withCluster, type Cluster } from './cluster.js';
import { runLoad, VALUES, type Load } from './load.js';
import { atLeast, atMost, verdictOn } from './pairs.js';
import type { Setting } from './setting.js';
import type { Role } from './sidecars.js';

const VALUE_BYTES = 256 * 1024 ** 2;
const HEADER = ['256 MiB', 'In', 'Target', 'Out', "Small writes' p99", 'Calm', 'Ratio', 'Target'];
const TARGET_MB_PER_SECOND = 100;
const TARGET_SLOWDOWN = 5;
/** An open loop, so that a stall counts for every write that was due meanwhile. */
const SMALL_WRITES: Load = { workload: 'set', ...VALUES, connections: 8, ratePerSecond: 1000 };
const CALM_SECONDS = 3;

async function send(node: Server, method: string, body?: Buffer): Promise<http.IncomingMessage> {
  const target = { socketPath: node.httpSocket, path: '/v1/shared/keys/large', agent: false };
  const request = http.request({ ...target, method }).end(body);
  const [response] = (await once(request, 'response')) as [http.IncomingMessage];
  if (response.statusCode === 200 || response.statusCode === 201) return response;
  throw new Error(`${method} got ${String(response.statusCode)}: ${await text(response)}`);
}

async function readBack(node: Server, value: Buffer): Promise<void> {
  let offset = 0;
  for await (const chunk of (await send(node, 'GET')) as AsyncIterable<Buffer>) {
    if (!chunk.equals(value.subarray(offset, offset + chunk.length))) break;
    offset += chunk.length;
  }
  if (offset !== value.length) throw new Error(`the value differs after ${offset} bytes`);
}

async function secondsOf(work: Promise<unknown>): Promise<number> {
  const startMs = performance.now();
  await work;
  return (performance.now() - startMs) / 1000;
}

async function transfer(cluster: Cluster, role: Role, value: Buffer, setting: Setting) {
  const node = cluster.nodes[role];
  const p99For = async (seconds: number): Promise<number> =>
    (await runLoad(cluster.at('follower'), SMALL_WRITES, { ...setting, seconds })).latencyUs.p99;
  await p99For(CALM_SECONDS);
  const calmUs = await p99For(CALM_SECONDS);
  const inSeconds = await secondsOf(send(node, 'PUT', value).then(text));
  // The write sets off a checkpoint, which is not what the rest is to measure.
  for (const each of Object.values(cluster.nodes)) await each.settle(setting.signal);
  const outSeconds = await secondsOf(readBack(node, value));
  // For no longer than a transfer takes, or calm moments would thin out the slow writes.
  const [busyUs] = await Promise.all([p99For(inSeconds), send(node, 'PUT', value).then(text)]);
  return { inSeconds, outSeconds, calmUs, busyUs, slowdown: busyUs / calmUs };
}

export async function measureLargeValue(setting: Setting): Promise<string> {
  const value = randomBytes(VALUE_BYTES);
  const rows: string[][] = [];
  for (const role of ['owner', 'outsider'] as const) {
    const runs: Awaited<ReturnType<typeof transfer>>[] = [];
    while (runs.length < setting.repeats) {
      runs.push(await withCluster(setting, (cluster) => transfer(cluster, role, value, setting)));
    }
    const typical = (field: keyof (typeof runs)[number]) => median(runs.map((run) => run[field]));
    const inRate = VALUE_BYTES / typical('inSeconds');
    rows.push([
      ROLE_NAMES[role],
      formatByteRate(inRate),
      verdictOn(inRate / 1e6, atLeast(TARGET_MB_PER_SECOND), ' MB/s'),
      formatByteRate(VALUE_BYTES / typical('outSeconds')),
      ...[typical('busyUs'), typical('calmUs')].map(formatMicroseconds),
      typical('slowdown').toFixed(2),
      verdictOn(typical('slowdown'), atMost(TARGET_SLOWDOWN)),
    ]);
  }
  return formatTable([HEADER, ...rows], [0, 2, 7]);
}

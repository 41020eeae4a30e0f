// One value of the largest size, through http.sock.
import { randomBytes } from 'node:crypto';
import { once } from 'node:events';
import http from 'node:http';
import { text } from 'node:stream/consumers';
import { median } from '../../sidecar/control/learning/statistics.js';
import { formatByteRate, formatTable } from '../../sidecar/system/terminal/table.js';
import type { Server } from '../server.js';
import { withCluster, type Cluster, type Setting } from './cluster.js';

const VALUE_BYTES = 256 * 1024 ** 2;
const HEADER = ['256 MiB', 'Time', 'Range', 'Rate'];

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

async function timeTransfers(cluster: Cluster, value: Buffer): Promise<Map<string, number>> {
  const { a, c } = cluster.nodes;
  await cluster.placeAllOn(['a', 'b']);
  const transfers = {
    'Write, replica here': async () => text(await send(a, 'PUT', value)),
    'Read, replica here': () => readBack(a, value),
    'Read, replica elsewhere': () => readBack(c, value),
  };
  const seconds = new Map<string, number>();
  for (const [name, transfer] of Object.entries(transfers)) {
    // The write sets off a checkpoint, which is not what the reads are to measure.
    for (const node of Object.values(cluster.nodes)) await node.settle(cluster.setting.signal);
    const startMs = performance.now();
    await transfer();
    seconds.set(name, (performance.now() - startMs) / 1000);
  }
  return seconds;
}

export async function measureLargeValue(setting: Setting, repeats: number): Promise<string> {
  const value = randomBytes(VALUE_BYTES);
  const times = new Map<string, number[]>();
  for (let repeat = 0; repeat < repeats; repeat++) {
    const turn = await withCluster(setting, 2, (cluster) => timeTransfers(cluster, value));
    for (const [name, seconds] of turn) times.set(name, [...(times.get(name) ?? []), seconds]);
  }
  const format = (seconds: number): string => `${seconds.toFixed(2)} s`;
  const rows = [...times].map(([name, seconds]) => [
    name,
    format(median(seconds)),
    [Math.min(...seconds), Math.max(...seconds)].map(format).join(' to '),
    formatByteRate(VALUE_BYTES / median(seconds)),
  ]);
  return formatTable([HEADER, ...rows]);
}

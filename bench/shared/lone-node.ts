// A sidecar without Kafka: its shared scope beside its node scope.
import { formatCount } from '../../sidecar/system/terminal/table.js';
import { nearstore } from '../contenders.js';
import { Server } from '../server.js';
import { fill, PIPELINED, runLoad, VALUES, type Destination } from './load.js';
import { atLeast, PairTable } from './pairs.js';
import type { Setting } from './setting.js';

/** As fast, within this machine's noise. */
const TARGET = 0.95;

export async function measureLoneNode(setting: Setting): Promise<string> {
  const server = new Server(nearstore, setting.medium, setting.dataRoot);
  try {
    await server.waitUntilServing(setting.signal);
    const shared = { socket: server.redisSocket, servers: [server] };
    const node = { socket: server.respSocket, servers: [server] };
    for (const to of [shared, node]) await fill(to, VALUES, setting);
    const table = new PairTable(setting.turns, (rate) => `${formatCount(rate)}/s`);
    for (const workload of ['set', 'get'] as const) {
      const rateOf = (to: Destination) => async () =>
        (await runLoad(to, { workload, ...VALUES, ...PIPELINED }, setting)).operationsPerSecond;
      await table.compare(
        { name: `${workload.toUpperCase()} on a lone node`, measure: rateOf(shared) },
        { name: 'its node scope', measure: rateOf(node) },
        atLeast(TARGET),
      );
    }
    return table.toString();
  } finally {
    await server.stop();
  }
}

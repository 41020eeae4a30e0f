// What the shared scope replaces: one durable Redis, reached over TCP.
import { freePort, LOOPBACK } from '../../scripts/kafka/ports.js';
import type { Contender } from '../contenders.js';
import { durableRedis } from '../peers.js';
import { Server } from '../server.js';
import type { Destination } from './load.js';
import type { Setting } from './setting.js';

export async function withCentralRedis<Result>(
  { medium, dataRoot, signal }: Setting,
  work: (redis: Destination) => Promise<Result>,
): Promise<Result> {
  const port = await freePort();
  const command: Contender['command'] = (place) => [
    ...durableRedis.command(place),
    ...['--bind', LOOPBACK, '--port', String(port)],
  ];
  const server = new Server({ ...durableRedis, command }, medium, dataRoot);
  try {
    await server.waitUntilServing(signal);
    return await work({ socket: port, servers: [server] });
  } finally {
    await server.stop();
  }
}

// Each stock client with its default settings, given nothing but a socket's path.
import { Redis } from 'ioredis';
import { createClient } from 'redis';
import { pythonPath, runProgram } from '../../harness/program.js';

const PYTHON_INCREMENT =
  'import redis, sys; print(redis.Redis(unix_socket_path=sys.argv[1]).incr(sys.argv[2]))';

async function numberPrintedBy(program, args) {
  const { code, stdout, stderr } = await runProgram(program, args);
  if (code !== 0) throw new Error(stderr);
  return Number(stdout);
}

/** Each connects, increments the key and resolves with its value. */
const STOCK_INCREMENTS = [
  async (path, key) => {
    const client = new Redis({ path });
    return client.incr(key).finally(() => client.disconnect());
  },
  async (path, key) => {
    const client = await createClient({ socket: { path } }).connect();
    return client.incr(key).finally(() => client.destroy());
  },
  (path, key) => numberPrintedBy(pythonPath, ['-c', PYTHON_INCREMENT, path, key]),
  (path, key) => numberPrintedBy('redis-cli', ['-s', path, 'INCR', key]),
];

/** What the clients count, one after another, on each sidecar's redis.sock in turn. */
export async function countWithStockClients(sidecars, key) {
  const counts = [];
  for (const [turn, increment] of STOCK_INCREMENTS.entries()) {
    counts.push(await increment(sidecars[turn % sidecars.length].redisSocket, key));
  }
  return counts;
}

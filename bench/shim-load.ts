// One turn of a shim row, in a process of its own so that no client warms or slows another.
// Usage: node shim-load.js CLIENT SOCKET_DIR get|set CALLERS SECONDS. Prints calls a second.
import { connect } from '@nearstore/client';
import { Redis } from 'ioredis';

const KEYS = Array.from({ length: 10_000 }, (_, index) => `key:${index}`);
const VALUE = 'v'.repeat(64);
const WARM_UP_SECONDS = 0.5;

interface Client {
  get(key: string): Promise<string | null | undefined>;
  set(key: string, value: string): Promise<unknown>;
}

const [name, socketDir = '', operation, callers, seconds] = process.argv.slice(2);
const enableAutoPipelining = name === 'ioredis-auto';
// Both clients use the node scope, so that the sidecar does the same work for each.
const client: Client =
  name === 'nearstore'
    ? connect({ socketDir, scope: 'node' })
    : new Redis({ path: `${socketDir}/resp.sock`, enableAutoPipelining });

async function callsPerSecond(durationSeconds: number): Promise<number> {
  const startMs = performance.now();
  let calls = 0;
  const caller = async (): Promise<void> => {
    while (performance.now() - startMs < 1000 * durationSeconds) {
      const key = KEYS[calls++ % KEYS.length] ?? '';
      if (operation === 'set') await client.set(key, VALUE);
      else if ((await client.get(key)) !== VALUE) throw new Error(`${key} came back changed`);
    }
  };
  await Promise.all(Array.from({ length: Number(callers) }, caller));
  return (1000 * calls) / (performance.now() - startMs);
}

await Promise.all(KEYS.map((key) => client.set(key, VALUE)));
await callsPerSecond(WARM_UP_SECONDS);
console.log(await callsPerSecond(Number(seconds)));
if (client instanceof Redis) client.disconnect();

// A cluster takes a request for each hash tag, so a large batch can take longer than one timeout.
import { once } from 'node:events';
import net from 'node:net';
import path from 'node:path';
import test from 'ava';
import { scratchDir } from '../../harness/scratch.js';
import { shareSidecar } from '../../harness/shared-sidecar.js';
import { storeOn } from './node/stores.js';
import { startDriver } from './python/interpreter.js';

shareSidecar(test);

const TIMEOUT_MS = 4000;
const KEY_COUNT = 5000;
const MS_PER_KEY = 1;

/** A resp.sock that takes its time over each key, and so more than the timeout over all. */
async function startSlowSocket(t) {
  const socketDir = scratchDir(t);
  const listener = net.createServer((client) => {
    const server = net.connect(t.context.sidecar.respSocket);
    client.on('data', (chunk) => {
      client.pause();
      const keyCount = chunk.toString().split('key:').length - 1;
      setTimeout(() => {
        server.write(chunk);
        client.resume();
      }, keyCount * MS_PER_KEY);
    });
    server.pipe(client);
    for (const socket of [client, server]) {
      socket.on('error', () => {});
      t.teardown(() => socket.destroy());
    }
  });
  await once(listener.listen(path.join(socketDir, 'resp.sock')), 'listening');
  t.teardown(() => listener.close());
  return { socketDir };
}

const CALLERS = {
  Node: (t, slow, op, keys) => storeOn(slow, { timeoutMs: TIMEOUT_MS })[op](keys),
  Python: async (t, slow, op, keys) => {
    const { result, message } = await startDriver(t, slow, { timeoutMs: TIMEOUT_MS }).call(
      op,
      keys,
    );
    t.is(message, undefined);
    return result;
  },
};

for (const [name, call] of Object.entries(CALLERS)) {
  for (const op of ['getMany', 'deleteMany']) {
    test(`${name}: ${op} outlasts its timeout while it makes progress`, async (t) => {
      const keys = Array.from({ length: KEY_COUNT }, (_, index) => `key:${name}:${op}:${index}`);
      const stored = [keys[0], keys[2500], keys.at(-1)];
      for (const key of stored) await storeOn(t.context.sidecar).set(key, key);
      const result = await call(t, await startSlowSocket(t), op, keys);
      if (op === 'deleteMany') t.is(result, stored.length);
      else t.deepEqual(result.filter(Boolean), stored);
    });
  }
}

import test from 'ava';
import { createClient, RESP_TYPES, WatchError } from 'redis';
import { KiB, noise } from '../../harness/bytes.js';
import { shareSidecar } from '../../harness/shared-sidecar.js';

shareSidecar(test);

const VARIANTS = { defaults: {}, RESP2: { RESP: 2 }, 'RESP3, shared': { RESP: 3, database: 1 } };

for (const [variant, options] of Object.entries(VARIANTS)) {
  const connect = async (t) => {
    const client = createClient({ socket: { path: t.context.sidecar.respSocket }, ...options });
    client.on('error', (error) => t.log(error));
    t.teardown(() => client.destroy());
    return client.connect();
  };

  test(`strings, buffers and deadlines (${variant})`, async (t) => {
    const client = await connect(t);
    const key = t.title;
    t.is(await client.set(key, 'héllo', { expiration: { type: 'EX', value: 90_000 } }), 'OK');
    t.is(await client.set(key, 'other', { condition: 'NX' }), null);
    t.deepEqual(await client.mGet([key, `{${key}}absent`]), ['héllo', null]);
    t.true((await client.ttl(key)) > 0);

    const bytes = Buffer.from(noise(key, 300 * KiB), 'latin1');
    await client.set(key, bytes);
    const binary = client.withTypeMapping({ [RESP_TYPES.BLOB_STRING]: Buffer });
    t.true(bytes.equals(await binary.get(key)));
  });

  test(`commands in one turn are pipelined in order (${variant})`, async (t) => {
    const client = await connect(t);
    const expected = Array.from({ length: 500 }, (_, i) => i + 1);
    t.deepEqual(await Promise.all(expected.map(() => client.incr(t.title))), expected);
  });

  test(`a transaction commits, unless a watched key changed (${variant})`, async (t) => {
    const [client, rival] = [await connect(t), await connect(t)];
    const key = t.title;
    t.deepEqual(await client.multi().set(key, '1').incrBy(key, 4).exec(), ['OK', 5]);
    await client.watch(key);
    await rival.incr(key);
    await t.throwsAsync(client.multi().set(key, '0').exec(), { instanceOf: WatchError });
  });

  test(`scanIterator finds every key (${variant})`, async (t) => {
    const client = await connect(t);
    const keys = Array.from({ length: 300 }, (_, i) => `{${variant}}:${i}`);
    await client.mSet(keys.map((key) => [key, 'v']));
    const found = [];
    for await (const page of client.scanIterator({ MATCH: `{${variant}}:*` })) found.push(...page);
    t.deepEqual([...new Set(found)].sort(), keys.sort());
  });
}

import test from 'ava';
import { Redis } from 'ioredis';
import { KiB, noise } from '../../harness/bytes.js';
import { shareSidecar } from '../../harness/shared-sidecar.js';

shareSidecar(test);

function connect(t, options) {
  const client = new Redis({ path: t.context.sidecar.respSocket, ...options });
  client.on('error', (error) => t.log(error));
  t.teardown(() => client.disconnect());
  return client;
}

test('strings, buffers and deadlines', async (t) => {
  const client = connect(t);
  const bytes = Buffer.from(noise('buffer', 300 * KiB), 'latin1');
  t.is(await client.set('text', 'héllo', 'EX', 90_000), 'OK');
  t.is(await client.set('buffer', bytes), 'OK');
  t.deepEqual(await client.mget('text', 'absent'), ['héllo', null]);
  t.true(bytes.equals(await client.getBuffer('buffer')));
  t.true((await client.ttl('text')) > 0);
  t.is(await client.quit(), 'OK');
});

test('a pipeline reports each result, errors included', async (t) => {
  const pipeline = connect(t).pipeline().set('piped', 'x').incr('piped').get('piped');
  const [set, [error], get] = await pipeline.exec();
  t.deepEqual([set[1], get[1]], ['OK', 'x']);
  t.regex(error.message, /not an integer/);
});

test('a transaction commits, unless a watched key changed', async (t) => {
  const [client, rival] = [connect(t), connect(t)];
  const results = await client.multi().set('total', 1).incrby('total', 4).exec();
  t.deepEqual(results.flat(), [null, 'OK', null, 5]);
  await client.watch('total');
  await rival.incr('total');
  t.is(await client.multi().set('total', 0).exec(), null);
});

test('scanStream finds every key', async (t) => {
  const client = connect(t);
  const keys = Array.from({ length: 300 }, (_, i) => `scanned:${i}`);
  await client.mset(keys.flatMap((key) => [key, 'v']));
  const pages = await client.scanStream({ match: 'scanned:*' }).toArray();
  t.deepEqual([...new Set(pages.flat())].sort(), keys.sort());
});

test('the db option chooses the shared scope', async (t) => {
  await connect(t, { db: 1, connectionName: 'worker' }).set('scoped', 'shared');
  t.is(await connect(t).get('scoped'), null);
  t.is(await connect(t, { db: 1 }).get('scoped'), 'shared');
});

test('credentials name the function', async (t) => {
  const client = connect(t, { username: '/shop/cart', password: 'anything' });
  t.is((await client.call('NEARSTORE', 'WHOAMI'))[1], '/shop/cart');
});

import test from 'ava';
import { KiB, noise } from '../../harness/bytes.js';
import { eventually } from '../../harness/poll.js';
import { connectResp } from '../../harness/clients/resp-client.js';
import { startSidecar } from '../../harness/sidecar.js';

async function batchRequests(sidecar) {
  const { lanes } = await (await fetch(`${sidecar.adminUrl}/v1/stats`)).json();
  return lanes.batch.totalRequests;
}

test.serial(
  'a costly pattern leaves the interactive lane, and an absurd one is refused',
  async (t) => {
    const sidecar = await startSidecar(t);
    const client = await connectResp(t, sidecar);
    for (let i = 0; i < 10; i += 1) await client.call('SET', `${'a'.repeat(4000)}${i}`, 'v');

    t.deepEqual(await client.call('KEYS', 'b*'), []);
    t.is(await batchRequests(sidecar), 0);
    t.deepEqual(await client.call('KEYS', `*${'a'.repeat(10)}b`), []);
    await eventually('it is counted as batch', async () => (await batchRequests(sidecar)) === 1);
    t.regex((await client.call('KEYS', `*${'a'.repeat(2000)}b`)).error, /^ERR a pattern .* steps/);
  },
);

test.serial('small appends in one transaction make large parts', async (t) => {
  const client = await connectResp(t, await startSidecar(t, { poolSize: '256MiB' }));
  const piece = noise('piece', 4200);
  const appends = Array(2100).fill(['APPEND', 'log', piece]);
  for (let round = 0; round < 5; round += 1)
    await client.pipeline([['MULTI'], ...appends, ['EXEC']]);
  t.is(await client.call('STRLEN', 'log'), 5 * 2100 * 4200);
  t.is(await client.call('GETRANGE', 'log', 4200 * 9000, 4200 * 9001 - 1), piece);
});

test.serial('a stop ends a WAIT with TRYAGAIN, which is not a timeout', async (t) => {
  const sidecar = await startSidecar(t);
  const client = await connectResp(t, sidecar);
  await client.write('PING\r\nNEARSTORE WAIT never 600000\r\n');
  await client.read();
  await sidecar.stop();
  t.regex((await client.read()).error, /^TRYAGAIN /);
});

test.serial('KEYS takes turns through a large store, and SCAN ends a costly page', async (t) => {
  const client = await connectResp(t, await startSidecar(t));
  const names = Array.from({ length: 130_000 }, (_, i) => `key:${i}`);
  await client.pipeline(names.map((name) => ['SET', name, '']));

  t.deepEqual((await client.call('KEYS', 'key:1234*')).length, 111);
  const [cursor, page] = await client.call('SCAN', 0, 'COUNT', 1_000_000);
  t.not(cursor, '0');
  t.true(page.length > 1000 && page.length < 10_000);
  const [[refusal]] = (await client.pipeline([['MULTI'], ['KEYS', 'x*'], ['EXEC']])).slice(-1);
  t.regex(refusal.error, /^ERR a transaction lists at most/);
});

test.serial('watches count against the memory of their tenant', async (t) => {
  const sidecar = await startSidecar(t);
  const watch = async (client) => {
    for (let round = 0; round < 50; round += 1) {
      const keys = Array.from({ length: 1000 }, (_, i) => `${round}:${i}:`.padEnd(4 * KiB, 'k'));
      await client.call('WATCH', ...keys);
    }
  };
  // Each comes to 207 MiB.
  await watch(await connectResp(t, sidecar));
  await t.throwsAsync(watch(await connectResp(t, sidecar)));
});

import test from 'ava';
import { digest, KiB, MiB, noise } from '../../harness/bytes.js';
import { HttpClient } from '../../harness/clients/http-client.js';
import { eventually } from '../../harness/poll.js';
import { connectResp } from '../../harness/clients/resp-client.js';
import { startSidecar } from '../../harness/sidecar.js';
import { assertSound } from '../../harness/store-check.js';
import { MODES } from './modes.js';

async function crash(t, sidecar) {
  await sidecar.kill();
  await sidecar.start();
  return connectResp(t, sidecar);
}

/** Writes the 16 MiB pool over, so that GC has reclaimed what it can. */
async function churn(t, client) {
  const value = noise('churn', 200 * KiB);
  for (let i = 0; i < 100; i += 1) t.is(await client.call('SET', 'churn', value), 'OK');
  await client.call('DEL', 'churn');
}

for (const [mode, modeOptions] of Object.entries(MODES)) {
  const options = { ...modeOptions, poolSize: '16MiB' };

  test.serial(`deadlines neither restart nor vanish in a crash (${mode})`, async (t) => {
    const sidecar = await startSidecar(t, options);
    let client = await connectResp(t, sidecar);
    await client.pipeline([
      ['SET', 'lasting', 'v', 'PX', 90_000_000],
      ['SET', 'shortened', noise('shortened', 100 * KiB)],
      ['PEXPIRE', 'shortened', 300],
      ['SET', 'persisted', 'v', 'PX', 90_000_000],
      ['PERSIST', 'persisted'],
    ]);
    await eventually('a key expires', async () => (await client.call('EXISTS', 'shortened')) === 0);
    const leftMs = await client.call('PTTL', 'lasting');

    client = await crash(t, sidecar);
    t.is(await client.call('EXISTS', 'shortened'), 0);
    t.is(await client.call('PTTL', 'persisted'), -1);
    const leftAfterMs = await client.call('PTTL', 'lasting');
    t.true(leftAfterMs > 0 && leftAfterMs < leftMs, `${leftMs} ms became ${leftAfterMs} ms`);
  });

  test.serial(`a version is kept, and never given again (${mode})`, async (t) => {
    const sidecar = await startSidecar(t, options);
    const http = new HttpClient(sidecar);
    const kept = (await http.put('kept', 'v')).headers.etag;
    const etags = [];
    let client = await connectResp(t, sidecar);

    for (let round = 0; round < 3; round += 1) {
      for (let i = 0; i < 5; i += 1) etags.push((await http.put('reborn', 'v')).headers.etag);
      await http.delete('reborn');
      // After GC, no record of the key is left to say which versions it had.
      if (round === 1) await churn(t, client);
      if (round < 2) client = await crash(t, sidecar);
    }
    t.is(new Set(etags).size, 15);
    t.is((await http.get('kept')).headers.etag, kept);
  });

  test.serial(`FLUSHDB lasts, and spares later writes and the other scope (${mode})`, async (t) => {
    const sidecar = await startSidecar(t, options);
    const large = noise('large', 2 * MiB);
    let client = await connectResp(t, sidecar);
    await client.pipeline([
      ['SELECT', 1],
      ['SET', 'shared', large],
      ['SELECT', 0],
      ['MSET', 'flushed', 'v', 'flushed-large', noise('flushed', 300 * KiB), 'again', 'old'],
      ['FLUSHDB'],
      ['SET', 'again', 'new'],
    ]);

    for (const isCollected of [false, true]) {
      if (isCollected) await churn(t, client);
      client = await crash(t, sidecar);
      t.deepEqual(await client.call('KEYS', '*'), ['again']);
      t.is(await client.call('GET', 'again'), 'new');
    }
    await client.call('SELECT', 1);
    t.is(digest(await client.call('GET', 'shared')), digest(large));
    await sidecar.stop();
    await assertSound(t, sidecar);
  });
}

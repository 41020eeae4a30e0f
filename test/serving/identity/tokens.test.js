import test from 'ava';
import { SignJWT, UnsecuredJWT } from 'jose';
import { shiftableClock } from '../../harness/clock.js';
import { editWatchedFile } from '../../harness/editing.js';
import {
  assertProblem,
  connectHttp,
  keyPath,
  readResponse,
} from '../../harness/clients/http-client.js';
import { eventually } from '../../harness/poll.js';
import { connectResp } from '../../harness/clients/resp-client.js';
import {
  asCaller,
  asTenant,
  randomSecret,
  startTokenSidecar,
  tokenOf,
} from '../../harness/tokens.js';
import { logIn } from './openwhisk-sidecar.js';

const refusalOf = (client) =>
  eventually('the connection is refused', async () => (await client.call('GET', 'k'))?.error);

test.serial('only a whole, current token that a secret signed is taken', async (t) => {
  const sidecar = await startTokenSidecar(t);
  const claims = { aud: 'nearstore', sub: 'shop', exp: Math.ceil(Date.now() / 1000) + 3600 };
  const sign = (changes, alg = 'HS256') =>
    new SignJWT({ ...claims, ...changes })
      .setProtectedHeader({ alg })
      .sign(Buffer.from(sidecar.secret));
  const good = await sign({});
  t.is((await logIn(sidecar, good))[0], 'shop');

  t.regex(await logIn(sidecar, '', '/shop/cart'), /^WRONGPASS no credential was given/);

  const [header, , signature] = good.split('.');
  for (const [token, message] of [
    [await tokenOf(randomSecret(), 'shop'), /secrets signed/],
    [[header, (await sign({ sub: 'etl' })).split('.')[1], signature].join('.'), /secrets signed/],
    [new UnsecuredJWT(claims).encode(), /not a token/],
    [await sign({}, 'HS512'), /not a token/],
    [await sign({ exp: 1 }), /expired/],
    [await sign({ aud: 'other' }), /aud/],
    [await sign({ exp: undefined }), /no valid/],
    [await sign({ sub: '' }), /no valid/],
    [await sign({ class: 'urgent' }), /no valid/],
  ]) {
    const error = await logIn(sidecar, token);
    t.regex(error, /^WRONGPASS /);
    t.regex(error, message);
    assertProblem(t, await connectHttp(t, asCaller(sidecar, token)).get('k'), 401);
    t.false(sidecar.output.includes(token));
  }
});

test.serial("a token's function beats the name that the caller claims", async (t) => {
  const sidecar = await startTokenSidecar(t);
  const bound = await sidecar.token('shop', { function: '/shop/cart' });
  t.like(await logIn(sidecar, bound, '/etl/load'), ['shop', '/shop/cart']);
  t.like(await logIn(sidecar, await sidecar.token('shop'), '/etl/load'), ['shop', '/etl/load']);
});

test.serial('an expired token ends an open connection and a long poll', async (t) => {
  const sidecar = await startTokenSidecar(t);
  const caller = await asTenant(sidecar, 'shop', { ttlMs: 4000 });
  const client = await connectResp(t, caller);
  const http = connectHttp(t, caller);
  t.is((await http.put('k', 'v')).status, 201);
  assertProblem(t, await http.send('GET', `${keyPath('never')}?wait=600000`), 401);
  assertProblem(t, await http.get('k'), 401);
  t.regex((await client.call('GET', 'k')).error, /^NOAUTH/);

  t.is(await client.call('AUTH', await sidecar.token('shop')), 'OK');
  t.is(await client.call('GET', 'k'), 'v');
});

test.serial('a RESP wait that outlives its token does not get the value', async (t) => {
  const sidecar = await startTokenSidecar(t);
  const caller = await asTenant(sidecar, 'shop', { ttlMs: 3000 });
  const [waiter, probe] = [await connectResp(t, caller), await connectResp(t, caller)];
  const waited = waiter.call('NEARSTORE', 'WAIT', 'late', 600_000);
  await refusalOf(probe);
  await (await connectResp(t, await asTenant(sidecar, 'shop'))).call('SET', 'late', 'v');
  t.regex((await waited)?.error ?? 'the value', /^NOAUTH/);
});

test.serial(
  'an upload or a poll that outlasts a check goes on only with a good token',
  async (t) => {
    const clock = shiftableClock(t);
    const sidecar = await startTokenSidecar(t, { env: clock.env });
    const beginUpload = async (key, ttlMs) => {
      const http = connectHttp(t, await asTenant(sidecar, 'shop', { ttlMs }));
      const upload = http.begin('PUT', keyPath(key), { Expect: '100-continue' });
      await new Promise((resolve) => upload.request.once('continue', resolve));
      return () => upload.request.end('v') && upload.response.then(readResponse);
    };
    const reader = connectHttp(t, await asTenant(sidecar, 'shop'));
    const poll = reader.send('GET', `${keyPath('lasting')}?wait=600000`);
    const finishBrief = await beginUpload('brief', 120_000);
    const finishLasting = await beginUpload('lasting', 3_600_000);
    clock.shiftTo(180_000);
    assertProblem(t, await finishBrief(), 401);
    t.is((await finishLasting()).status, 201);
    t.is((await poll).body, 'v');
    t.is((await reader.get('brief')).status, 404);
  },
);

test.serial('secrets rotate with an overlap, and a removed one ends its connections', async (t) => {
  const clock = shiftableClock(t);
  const sidecar = await startTokenSidecar(t, { env: clock.env });
  // Connections are then checked again after one second, and not after fifty.
  clock.shiftTo(-49_000);
  const newSecret = randomSecret();
  const oldCaller = await asTenant(sidecar, 'shop');
  const newCaller = asCaller(sidecar, await tokenOf(newSecret, 'shop'));
  const oldClient = await connectResp(t, oldCaller);
  t.regex(await logIn(sidecar, newCaller.credential), /^WRONGPASS/);

  const edit = (text) => editWatchedFile(sidecar, sidecar.secretFile, text);
  t.like(await edit(`${newSecret}\r\n${sidecar.secret}\r\n`), { secrets: 2 });
  const newClient = await connectResp(t, newCaller);
  t.is((await connectHttp(t, oldCaller).put('k', 'v')).status, 201);

  t.regex((await edit(`${newSecret}\nhunter2\n`)).reason, /secret:2: .*too short/);
  t.is((await logIn(sidecar, oldCaller.credential))[0], 'shop');

  t.like(await edit(newSecret), { secrets: 1 });
  assertProblem(t, await connectHttp(t, oldCaller).get('k'), 401);
  t.regex(await refusalOf(oldClient), /^NOAUTH/);
  t.is(await newClient.call('GET', 'k'), 'v');
  for (const secret of [newSecret, sidecar.secret, 'hunter2', oldCaller.credential]) {
    t.false(sidecar.output.includes(secret));
  }
});

import test from 'ava';
import { MiB } from '../../harness/bytes.js';
import {
  assertProblem,
  connectHttp,
  keyPath,
  readResponse,
} from '../../harness/clients/http-client.js';
import { shareSidecar } from '../../harness/shared-sidecar.js';
import { asCaller, asTenant, startTokenSidecar } from '../../harness/tokens.js';

shareSidecar(test, { yaml: 'tenants: { small: { quota: 1MiB } }' }, startTokenSidecar);

for (const [method, path] of [
  ['GET', '/v1/node/keys/k'],
  ['GET', '/v1/node/keys/k?wait=600000'],
  ['PUT', '/v1/shared/keys/k'],
  ['DELETE', '/v1/node/keys/k'],
  ['GET', '/v1/node/keys'],
  ['POST', '/v1/node/counters/k'],
  ['GET', '/%761/node/keys'],
]) {
  test(`${method} ${path} needs a credential`, async (t) => {
    const client = connectHttp(t, t.context.sidecar);
    for (const [headers, challenge] of [
      [{}, 'Bearer realm="nearstore"'],
      [{ Authorization: 'Basic YTpi' }, 'Bearer realm="nearstore"'],
      [{ Authorization: 'Bearer guess' }, 'Bearer realm="nearstore", error="invalid_token"'],
    ]) {
      const response = await client.send(method, path, { headers });
      assertProblem(t, response, 401);
      t.is(response.headers['www-authenticate'], challenge);
    }
  });
}

test('each request of a connection proves its own tenant', async (t) => {
  const { sidecar } = t.context;
  const client = connectHttp(t, sidecar);
  const as = async (tenant) => ({ Authorization: `bearer ${await sidecar.token(tenant)}` });
  t.is((await client.put('k', 'v', await as('one'))).status, 201);
  t.is((await client.send('HEAD', keyPath('k'))).status, 401);
  t.is((await client.get('k', await as('two'))).status, 404);
  t.is((await client.get('k', await as('one'))).body, 'v');
});

test('a body without a credential is not stored', async (t) => {
  const { sidecar } = t.context;
  assertProblem(t, await connectHttp(t, sidecar).put('refused', 'v'.repeat(4 * MiB)), 401);
  t.is((await connectHttp(t, await asTenant(sidecar, 'default')).get('refused')).status, 404);
});

test("a body that waits for an invitation is judged by its tenant's keys and quota", async (t) => {
  const { sidecar } = t.context;
  const offer = async (caller, sizeBytes) => {
    const headers = { Expect: '100-continue', 'If-None-Match': '*', 'Content-Length': sizeBytes };
    const { request, response } = connectHttp(t, caller).begin('PUT', keyPath('once'), headers);
    let isInvited = false;
    request.once('continue', () => {
      isInvited = true;
      request.end('v'.repeat(sizeBytes));
    });
    return [(await readResponse(await response)).status, isInvited];
  };
  t.deepEqual(await offer(sidecar, 1), [401, false]);
  t.deepEqual(await offer(await asTenant(sidecar, 'large'), 2 * MiB), [201, true]);
  t.deepEqual(await offer(await asTenant(sidecar, 'large'), 1), [412, false]);
  t.deepEqual(await offer(await asTenant(sidecar, 'small'), 2 * MiB), [507, false]);
  t.deepEqual(await offer(await asTenant(sidecar, 'small'), 1), [201, true]);
});

test('a function name above 1024 bytes is refused', async (t) => {
  const { sidecar } = t.context;
  const caller = asCaller(sidecar, await sidecar.token('shop'), 'f'.repeat(1025));
  const response = await connectHttp(t, caller).get('k');
  assertProblem(t, response, 400);
  t.regex(response.json().detail, /Nearstore-Function is at most 1024 bytes/);
});

test('/openapi.json needs no credential, and says that the routes do', async (t) => {
  const document = (await connectHttp(t, t.context.sidecar).send('GET', '/openapi.json')).json();
  t.deepEqual(document.security, [{ credential: [] }]);
  t.like(document.components.securitySchemes.credential, { type: 'http', scheme: 'bearer' });
  t.truthy(document.paths['/v1/{scope}/keys'].get.responses[401]);
});

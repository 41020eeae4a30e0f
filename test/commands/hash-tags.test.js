// A lone node has a cluster's rules too: hash tags for a sharded tenant, and none for any other.
import test from 'ava';
import { connectResp } from '../harness/clients/resp-client.js';
import { shareSidecar } from '../harness/shared-sidecar.js';
import { asTenant, startTokenSidecar } from '../harness/tokens.js';

shareSidecar(test, { yaml: 'tenants: { spread: { sharded: true } }' }, startTokenSidecar);

/** The last reply. Commands are separated by semicolons. */
async function run(t, script, tenant = 'spread') {
  const client = await connectResp(t, await asTenant(t.context.sidecar, tenant));
  const commands = `SELECT 1; ${script}`.split('; ').map((command) => command.split(' '));
  return (await client.pipeline(commands)).at(-1);
}

for (const script of [
  'MSET a 1 b 2',
  'MGET {x}a {y}a',
  'DEL {}a {}b',
  'EXISTS {x}a a{y}{x}',
  'WATCH a b',
  'MULTI; SET a 1; SET b 2; EXEC',
  'WATCH a; MULTI; SET b 2; EXEC',
  'MULTI; SET a 1; DBSIZE; EXEC',
  'MULTI; SELECT 1; SET a 1; SET b 1; EXEC',
]) {
  test(`${script} gets CROSSSLOT, and writes nothing`, async (t) => {
    t.regex((await run(t, script)).error, /^CROSSSLOT .*\{hash tag\}/);
    t.deepEqual([await run(t, 'GET a'), await run(t, 'GET b')], [null, null]);
  });

  test(`${script} runs for a tenant that is not sharded`, async (t) => {
    t.is((await run(t, script, 'whole')).error, undefined);
  });
}

for (const script of [
  'MULTI; SET a 1; SELECT 0; SET a 1; EXEC',
  'SELECT 0; WATCH a; SELECT 1; MULTI; SET a 1; EXEC',
]) {
  test(`${script} spans both scopes, and writes nothing`, async (t) => {
    t.regex((await run(t, script, 'spanner')).error, /^CROSSSLOT .*not both/);
    t.is(await run(t, 'GET a', 'spanner'), null);
  });
}

test('keys with one hash tag go together, wherever it stands', async (t) => {
  t.deepEqual(await run(t, 'MSET {x}1 a 2{x} b x c; MGET x 2{x} {x}1 {x}{y}'), [
    'c',
    'b',
    'a',
    null,
  ]);
  t.deepEqual(await run(t, 'WATCH {z}1; MULTI; INCR {z}2; PING; EXEC'), [1, 'PONG']);
});

test('the node scope needs no hash tags', async (t) => {
  t.deepEqual(await run(t, 'SELECT 0; MULTI; MSET c 1 d 2; MGET c d; EXEC'), ['OK', ['1', '2']]);
});

test("only a sharded tenant's transaction is limited to 1,000 keys", async (t) => {
  const naming = (count) => `MULTI; ${'INCR {n}; '.repeat(count)}EXEC`;
  t.regex((await run(t, naming(1001))).error, /at most 1000 keys/);
  t.is((await run(t, naming(1000))).at(-1), 1000);
  t.is((await run(t, naming(1001), 'whole')).at(-1), 1001);
});

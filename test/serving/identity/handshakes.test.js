import { fileURLToPath } from 'node:url';
import test from 'ava';
import { Redis } from 'ioredis';
import { createClient } from 'redis';
import { pythonPath, runProgram } from '../../harness/program.js';
import { connectResp } from '../../harness/clients/resp-client.js';
import { shareSidecar } from '../../harness/shared-sidecar.js';
import { asTenant, startTokenSidecar } from '../../harness/tokens.js';

shareSidecar(test, {}, startTokenSidecar);

const NAME = '/shop/add item';
const WORK = [
  ['INCR', 'n'],
  ['INCR', 'n'],
  ['NEARSTORE', 'WHOAMI'],
];
const resultOf = (tenant, name = 'default') => [1, 2, [tenant, name, 'interactive', 'default']];

for (const [form, words, name] of [
  ['AUTH', ['AUTH']],
  ['AUTH with a name', ['AUTH', NAME], NAME],
  ['HELLO 2', ['HELLO', 2, 'AUTH', NAME], NAME],
  ['HELLO 3', ['HELLO', 3, 'AUTH', 'default']],
]) {
  test(`${form} lets in the commands behind it`, async (t) => {
    const { sidecar } = t.context;
    const client = await connectResp(t, sidecar);
    const login = [...words, await sidecar.token(t.title)];
    const [greeting, ...replies] = await client.pipeline([login, ...WORK]);
    t.is(greeting.error, undefined);
    t.deepEqual(replies, resultOf(t.title, name));
  });

  test(`${form} with a wrong credential lets nothing in`, async (t) => {
    const client = await connectResp(t, t.context.sidecar);
    const replies = await client.pipeline([[...words, 'guess'], ...WORK]);
    const prefixes = replies.map(({ error }) => error.split(' ')[0]);
    t.deepEqual(prefixes, ['WRONGPASS', 'NOAUTH', 'NOAUTH', 'NOAUTH']);
  });
}

test('one pipeline can change its tenant, and RESET logs out', async (t) => {
  const { sidecar } = t.context;
  const client = await connectResp(t, await asTenant(sidecar, 'first'));
  const replies = await client.pipeline([
    ['SET', 'k', 'v'],
    ['AUTH', await sidecar.token('second')],
    ['GET', 'k'],
    ['RESET'],
    ['GET', 'k'],
  ]);
  t.deepEqual(replies.slice(0, 4), ['OK', 'OK', null, 'RESET']);
  t.regex(replies[4].error, /^NOAUTH/);
});

const CLIENTS = {
  async ioredis(t, path, password, protocol, username) {
    const client = new Redis({ path, username, password, protocol });
    t.teardown(() => client.disconnect());
    return Promise.all(WORK.map((command) => client.call(...command)));
  },
  async 'node-redis'(t, path, password, RESP, username) {
    const client = await createClient({ socket: { path }, username, password, RESP }).connect();
    t.teardown(() => client.destroy());
    return Promise.all(WORK.map((command) => client.sendCommand(command)));
  },
  async 'redis-py'(t, path, password, protocol, username = '') {
    const script = fileURLToPath(new URL('redis_py_login.py', import.meta.url));
    const args = [script, path, password, String(protocol), username];
    const { code, stdout, stderr } = await runProgram(pythonPath, args);
    t.is(code, 0, stderr);
    return JSON.parse(stdout);
  },
};

for (const [client, run] of Object.entries(CLIENTS)) {
  for (const protocol of [2, 3]) {
    for (const name of [undefined, NAME]) {
      test.serial(`${client} logs in over RESP${protocol} as ${name ?? 'nobody'}`, async (t) => {
        const { sidecar } = t.context;
        const token = await sidecar.token(t.title);
        t.deepEqual(
          await run(t, sidecar.respSocket, token, protocol, name),
          resultOf(t.title, name),
        );
      });
    }
  }
}

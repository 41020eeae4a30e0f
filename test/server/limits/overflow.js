// Arithmetic at the ends of 64 bits, through both sockets of a sidecar or a cluster's node.
import { connectHttp, keyPath } from '../../harness/clients/http-client.js';
import { connectResp } from '../../harness/clients/resp-client.js';

const MAX = 2n ** 63n - 1n;
const MIN = -MAX - 1n;

async function connectBoth(t, sidecar, scope) {
  const resp = await connectResp(t, sidecar);
  await resp.call('SELECT', scope === 'node' ? 0 : 1);
  return { resp, http: connectHttp(t, sidecar) };
}

export async function assertDeadlinesDoNotOverflow(t, sidecar, scope) {
  const { resp, http } = await connectBoth(t, sidecar, scope);
  const path = keyPath('far', scope);
  await resp.call('SET', 'far', 'kept');
  for (const line of [
    `SET far lost EX ${MAX / 1000n}`,
    `SET far lost PX ${MAX}`,
    `SET far lost EXAT ${MAX / 1000n + 1n}`,
    `SETEX far ${MAX} lost`,
    `PSETEX far ${MAX} lost`,
    `GETEX far EX ${MAX}`,
    `EXPIRE far ${MAX}`,
    `EXPIRE far ${MIN}`,
    `PEXPIRE far ${MAX}`,
    `EXPIREAT far ${MAX}`,
    `PEXPIREAT far ${MAX + 1n}`,
  ]) {
    t.regex(
      String((await resp.call(...line.split(' '))).error),
      /^ERR .*(expire time|range)/,
      line,
    );
  }
  for (const ttl of [`${MAX}`, '1e400', '1000000000000']) {
    const headers = { 'Nearstore-TTL': ttl };
    t.is((await http.send('PUT', path, { body: 'lost', headers })).status, 400, ttl);
  }
  t.deepEqual([await resp.call('GET', 'far'), await resp.call('TTL', 'far')], ['kept', -1]);

  t.is(await resp.call('PEXPIREAT', 'far', `${MAX}`), 1);
  t.true(Number(await resp.call('TTL', 'far')) > 9e15);
  t.regex((await http.send('GET', path)).headers['nearstore-ttl'], /^922\d{13}$/);
  await http.send('PUT', path, { body: 'v', headers: { 'Nearstore-TTL': '999999999999' } });
  t.true((await resp.call('TTL', 'far')) > 999_999_999_000);

  // A wait whose end had wrapped round would be over before this short one.
  const waiter = (await connectBoth(t, sidecar, scope)).resp;
  const waits = [
    waiter.call('NEARSTORE', 'WAIT', 'late', `${MAX}`),
    ...[2 ** 31, '9'.repeat(400)].map(async (waitMs) => {
      return (await http.send('GET', `${keyPath('late', scope)}?wait=${waitMs}`)).body;
    }),
  ];
  await resp.call('NEARSTORE', 'WAIT', 'late', 200);
  await resp.call('SET', 'late', 'v');
  t.deepEqual(await Promise.all(waits), ['v', 'v', 'v']);
}

export async function assertCountersDoNotOverflow(t, sidecar, scope) {
  const { resp, http } = await connectBoth(t, sidecar, scope);
  const add = (by) => http.send('POST', `/v1/${scope}/counters/edge?by=${by}`);
  for (const [start, by] of [
    [MAX, 1n],
    [MIN, -1n],
    [1n, MAX],
    [-1n, MIN],
  ]) {
    await resp.call('SET', 'edge', `${start}`);
    t.regex((await resp.call('INCRBY', 'edge', `${by}`)).error, /^ERR .*overflow/);
    t.regex((await resp.call('DECRBY', 'edge', `${-by}`)).error, /^ERR .*(overflow|range)/);
    t.is((await add(by)).status, 409);
    t.is(await resp.call('GET', 'edge'), `${start}`);
  }
  await resp.call('SET', 'edge', '0');
  t.regex((await resp.call('DECRBY', 'edge', `${MIN}`)).error, /^ERR .*overflow/);
  t.is((await add(MAX + 1n)).status, 400);
  t.is((await add(MIN)).body, `{"value":${MIN}}`);
  t.is((await add(MAX)).body, '{"value":-1}');
}

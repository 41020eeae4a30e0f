// Each test asks for more memory than the kernel lets the sidecar have.
import test from 'ava';
import { KiB, MiB, noise } from '../../harness/bytes.js';
import { connectHttp } from '../../harness/clients/http-client.js';
import { eventually } from '../../harness/poll.js';
import { connectResp } from '../../harness/clients/resp-client.js';
import { shareSidecar } from '../../harness/shared-sidecar.js';
import { asTenant, startTokenSidecar } from '../../harness/tokens.js';
import {
  assertBystanderIsServed,
  httpHead,
  memoryBytes,
  openMany,
  openRaw,
  setLimit,
} from './pressure.js';

const CAP_MIB = 1536;
const OWN_LIMIT =
  /tenant \S+ is at its limit of 384 MiB for unfinished requests and unread replies/;

shareSidecar(test, {}, async (t) => {
  const sidecar = await startTokenSidecar(t, {
    media: 'emulated-pmem',
    yaml: 'pools: { batch: 1 }',
  });
  setLimit(sidecar.pid, 'data', memoryBytes(sidecar, 'VmData') + CAP_MIB * MiB);
  return sidecar;
});

async function assertHolds(t) {
  const { sidecar } = t.context;
  t.log(`${Math.round(memoryBytes(sidecar, 'RssAnon') / MiB)} MiB of anonymous memory`);
  await assertBystanderIsServed(t, sidecar);
}

test.serial.afterEach('the connections go', (t) =>
  eventually('all are closed', async () => {
    const { tenants } = await t.context.sidecar.stats();
    return Object.values(tenants).every(({ connections }) => connections === 0);
  }),
);

const connectAs = async (t, tenant) => connectResp(t, await asTenant(t.context.sidecar, tenant));

/** Sends the text as that tenant, and reads no further than the start of the reply. */
async function askWithoutReading(t, tenant, text) {
  const { sidecar } = t.context;
  const socket = await openRaw(t, sidecar.respSocket, `AUTH ${await sidecar.token(tenant)}\r\n`, 6);
  await socket.answered;
  socket.write(text);
  await new Promise((resolve) => socket.once('data', resolve).once('close', resolve));
  return socket.received.slice('+OK\r\n'.length, 200);
}

test.serial('unread replies stop at the limit of a tenant, and of all together', async (t) => {
  const outcomes = [];
  for (const tenant of ['a', 'b', 'c', 'd']) {
    await (await connectAs(t, tenant)).call('SET', 'k', noise('k', 60 * KiB));
    const hoard = () => askWithoutReading(t, tenant, `MGET ${'k '.repeat(2000)}\r\n`);
    outcomes.push(await openMany(4, hoard));
  }
  // Each reply has 117 MiB.
  const served = outcomes.map((replies) => replies.filter((text) => text.startsWith('*')).length);
  t.deepEqual(served, [3, 3, 0, 0]);
  t.regex(outcomes[0][3], OWN_LIMIT);
  t.regex(outcomes[2][0], /^-OOM tenant c has its share of the sidecar's 1 GiB/);
  await assertHolds(t);
});

test.serial('a reply that has been read but for its end gives its memory back', async (t) => {
  const { sidecar } = t.context;
  await (await connectAs(t, 'reader')).call('SET', 'k', noise('k', 60 * KiB));
  const text = `AUTH ${await sidecar.token('reader')}\r\nMGET ${'k '.repeat(2000)}\r\n`;
  const startBytes = memoryBytes(sidecar, 'RssAnon');
  await openMany(4, async () => {
    const socket = await openRaw(t, sidecar.respSocket, text);
    socket.removeAllListeners('data').on('data', () => {
      if (socket.bytesRead > 116 * MiB) socket.pause();
    });
    await eventually('most of it is read', () => socket.isPaused());
  });
  t.true(memoryBytes(sidecar, 'RssAnon') - startBytes < 200 * MiB);
});

test.serial('a transaction whose replies hold no value is bounded too', async (t) => {
  const client = await connectAs(t, 'a');
  await client.call('SET', 'k', noise('k', 60 * KiB));
  await openMany(3, () => askWithoutReading(t, 'a', `MGET ${'k '.repeat(2000)}\r\n`));
  const queued = Array(20_000).fill(['COMMAND']);
  const replies = await client.pipeline([['MULTI'], ['SET', 'written', 'v'], ...queued, ['EXEC']]);
  t.regex(replies.at(-1).error ?? 'it ran', OWN_LIMIT);
  t.is(await client.call('GET', 'written'), null);
});

test.serial('requests that never end are cut at the limit, and told why', async (t) => {
  const { sidecar } = t.context;
  const argument = `$4096\r\n${'k'.repeat(4096)}\r\n`;
  const start = Buffer.from(`*1000000\r\n$4\r\nMGET\r\n${argument.repeat(25_000)}`);
  const login = `AUTH ${await sidecar.token('endless')}\r\n`;
  const sockets = await openMany(6, async () => {
    const socket = await openRaw(t, sidecar.respSocket, login);
    await new Promise((resolve) => socket.write(start, resolve));
    return socket;
  });
  // Each has 99 MiB.
  await eventually('three are cut', () => sockets.filter(({ closed }) => closed).length === 3);
  const { refusals } = (await sidecar.stats()).tenants.endless;
  t.is(refusals.OOM, 3);
  await assertHolds(t);
});

const statusOf = ({ received }) => Number(received.slice(9, 12));

test.serial('HTTP uploads, downloads and listings count against the same limit', async (t) => {
  const { sidecar } = t.context;
  const caller = await asTenant(sidecar, 'web');
  const [resp, http] = [await connectResp(t, caller), connectHttp(t, caller)];
  await resp.call('SET', 'large', noise('large', MiB));
  const head = httpHead(
    'PUT /v1/node/keys/k',
    caller.credential,
    `Content-Length: ${MiB}`,
    'Expect: 100-continue',
  );
  const uploads = await openMany(770, async () => {
    const socket = await openRaw(t, sidecar.httpSocket, head);
    await socket.answered;
    return socket;
  });
  t.is(uploads.filter((socket) => statusOf(socket) === 100).length, 768);
  for (const refused of [
    await http.get('large'),
    await http.send('GET', '/v1/node/keys'),
    await http.put('chunked', 'v'.repeat(MiB), { 'Transfer-Encoding': 'chunked' }),
  ]) {
    t.is(refused.status, 507);
    t.regex(refused.json().detail, OWN_LIMIT);
  }
  t.is((await http.put('small', 'v')).status, 201);
  await assertHolds(t);

  uploads[0].write('v'.repeat(MiB));
  await eventually('one ends', () => uploads[0].received.includes(' 201 '));
  for (let round = 0; round < 3; round += 1) t.is((await http.get('large')).body.length, MiB);
});

test.serial('long keys end a page early, and each is still on one page', async (t) => {
  const caller = await asTenant(t.context.sidecar, 'lister');
  const keys = Array.from({ length: 500 }, (_, index) => noise(index, 4 * KiB));
  await (await connectResp(t, caller)).pipeline(keys.map((key) => ['SET', key, '']));
  const pages = await connectHttp(t, caller).listPages('limit=10000');
  t.true(pages.every((page) => page.length < 128));
  t.true(pages.flat().sort().join() === keys.sort().join());
});

test.serial('of pipelines that take too much together, the largest are cut', async (t) => {
  const { sidecar } = t.context;
  const token = await sidecar.token('piper');
  const poll = httpHead('GET /v1/node/keys/awaited?wait=600000', token);
  const modest = await openRaw(t, sidecar.httpSocket, poll.repeat(10));
  const padded = httpHead('GET /v1/node/keys/k', token, `Padding: ${'p'.repeat(30 * KiB)}`);
  const text = Buffer.from(poll + padded.repeat(60));
  // Each holds 2 MiB.
  const hoarders = await openMany(50, () => openRaw(t, sidecar.httpSocket, text));
  await eventually('most are cut', () => hoarders.filter(({ closed }) => !closed).length <= 16);
  t.false(modest.closed);
  await assertHolds(t);
});

test.serial('connections without a credential share 16 MiB', async (t) => {
  const { sidecar } = t.context;
  const unknown = `${'x'.repeat(120)} ${'y'.repeat(120)}\r\n`;
  const text = Buffer.from(unknown.repeat(6000));
  const before = (await sidecar.stats()).connections;
  const sockets = await openMany(60, () => openRaw(t, sidecar.respSocket, text, 1));
  await Promise.all(sockets.map(({ answered }) => answered));
  await eventually('most are cut', async () => (await sidecar.stats()).connections - before <= 16);
  await assertHolds(t);
});

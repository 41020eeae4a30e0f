import { randomUUID } from 'node:crypto';
import fs from 'node:fs';
import test from 'ava';
import { editWatchedFile } from '../../harness/editing.js';
import { connectHttp } from '../../harness/clients/http-client.js';
import { eventually } from '../../harness/poll.js';
import { connectResp } from '../../harness/clients/resp-client.js';
import { shareSidecar } from '../../harness/shared-sidecar.js';
import { asTenant, startTokenSidecar } from '../../harness/tokens.js';
import { diskDir, Dataset, tiersIn } from '../../store/tiers/tiered-sidecar.js';
import { digest } from '../../harness/bytes.js';
import { startLimitedTo } from './open-files.js';
import {
  assertBystanderIsServed,
  httpHead,
  logEntries,
  openMany,
  openRaw,
  setLimit,
} from './pressure.js';

const OPEN_FILES = 512;
const CONNECTIONS = (OPEN_FILES * 5) / 8;
const OF_ONE_TENANT = (CONNECTIONS * 3) / 4;
const ANONYMOUS = OPEN_FILES / 16;

shareSidecar(test, {}, (t) =>
  startLimitedTo(OPEN_FILES, () =>
    startTokenSidecar(t, { poolSize: '16MiB', ...tiersIn(diskDir(t), { disk: '64MiB' }) }),
  ),
);

const descriptorsOf = ({ pid }) => fs.readdirSync(`/proc/${pid}/fd`).length;
const stillOpen = (sockets) => sockets.filter((socket) => !socket.closed);

async function everyoneHasLeft(sidecar) {
  await eventually('all connections are closed', async () => {
    const { tenants } = await sidecar.stats();
    return Object.values(tenants).every(({ connections }) => connections === 0);
  });
}

/** Waiters on both sockets by turns. Resolves with the answer to each one's first request. */
async function openWaiters(t, sidecar, tenant, count) {
  const token = await sidecar.token(tenant);
  const poll = (waitMs) => httpHead(`GET /v1/node/keys/awaited?wait=${waitMs}`, token);
  return openMany(count, async (index) => {
    const socket = await (index % 2 === 0
      ? openRaw(t, sidecar.respSocket, `AUTH ${token}\r\nNEARSTORE WAIT awaited 600000\r\n`)
      : openRaw(t, sidecar.httpSocket, poll(0) + poll(600_000)));
    await socket.answered;
    return socket;
  });
}

const admitted = (sockets) => sockets.filter(({ received }) => /^(\+OK|\S+ 404)/.test(received));

test.serial('waiters of a tenant with no maxConnections leave room for others', async (t) => {
  const { sidecar } = t.context;
  const waiters = await openWaiters(t, sidecar, 'greedy', OPEN_FILES + 100);
  t.is(admitted(waiters).length, OF_ONE_TENANT);
  const share = `tenant greedy has its share of the sidecar's ${CONNECTIONS} connections`;
  t.true(waiters.at(-2).received.startsWith(`-OOM ${share}`));
  t.regex(waiters.at(-1).received, new RegExp(`^HTTP/1.1 507 .*${share}`, 's'));

  t.is(admitted(await openWaiters(t, sidecar, 'also greedy', 20)).length, CONNECTIONS / 64);
  await assertBystanderIsServed(t, sidecar);

  const caller = await asTenant(sidecar, 'greedy');
  for (const waiter of waiters.splice(0, 20)) waiter.destroy();
  const client = await eventually('there is room', () => connectResp(t, caller).catch(() => null));
  await client.call('SET', 'awaited', 'at last');
  const rest = admitted(waiters);
  await eventually('all are answered', () =>
    rest.every((each) => each.received.includes('at last')),
  );
});

test.serial('silent connections on every port leave descriptors for tenants', async (t) => {
  const { sidecar } = t.context;
  await everyoneHasLeft(sidecar);
  await openWaiters(t, sidecar, 'full', OF_ONE_TENANT);
  const admin = { host: '127.0.0.1', port: new URL(sidecar.adminUrl).port };
  for (const [target, limit] of [
    [sidecar.respSocket, ANONYMOUS],
    [sidecar.httpSocket, ANONYMOUS],
    [admin, ANONYMOUS / 2],
  ]) {
    const silent = await openMany(300, () => openRaw(t, target));
    await eventually('the oldest are closed', () => stillOpen(silent).length <= limit);
    t.false(silent.at(-1).closed);
    if (target === sidecar.respSocket) t.regex(silent[0].received, /^-TRYAGAIN too many conn/);
    if (target === sidecar.httpSocket) t.regex(silent[0].received, /^HTTP\S+ 503 .*too many conn/s);
  }
  t.is(logEntries(sidecar, /waiting to be admitted on http.sock/).length, 1);
  await assertBystanderIsServed(t, sidecar);
  t.true(descriptorsOf(sidecar) < OPEN_FILES);
  t.deepEqual(logEntries(sidecar, /descriptors|refused/), []);
});

test.serial(
  'a burst within the share is served, though all connect before any speaks',
  async (t) => {
    const { sidecar } = t.context;
    await everyoneHasLeft(sidecar);
    const token = await sidecar.token('cold');
    const burst = await openMany(OF_ONE_TENANT, (index) =>
      openRaw(t, index % 2 === 0 ? sidecar.respSocket : sidecar.httpSocket),
    );
    const requests = [`AUTH ${token}\r\n`, httpHead('GET /v1/node/keys/absent', token)];
    // The last to connect speak first, so all the others have been accepted in silence by then.
    for (const speakers of [burst.slice(-2), burst.slice(0, -2)]) {
      speakers.forEach((socket, index) => socket.write(requests[index % 2]));
      await Promise.all(speakers.map(({ answered }) => answered));
    }
    t.is(admitted(burst).length, OF_ONE_TENANT);
  },
);

test.serial('silent connections give borrowed room back to a tenant', async (t) => {
  const { sidecar } = t.context;
  await everyoneHasLeft(sidecar);
  for (const target of [sidecar.httpSocket, sidecar.respSocket]) {
    await openMany(OPEN_FILES, () => openRaw(t, target));
  }
  t.is(admitted(await openWaiters(t, sidecar, 'late', OF_ONE_TENANT)).length, OF_ONE_TENANT);
  t.deepEqual(logEntries(sidecar, /descriptors|refused/), []);
});

test.serial('with --auth none, HTTP connections are counted before they speak', async (t) => {
  const sidecar = await startLimitedTo(OPEN_FILES, () => startTokenSidecar(t, { auth: 'none' }));
  await everyoneHasLeft(sidecar);
  const burst = await openMany(OF_ONE_TENANT + 1, () => openRaw(t, sidecar.httpSocket));
  const counted = async () => (await sidecar.stats()).tenants.default?.connections;
  await eventually('they are counted', async () => (await counted()) === OF_ONE_TENANT);
  for (const socket of burst) socket.write(httpHead('GET /v1/node/keys/absent'));
  await Promise.all(burst.map(({ answered }) => answered));
  t.is(admitted(burst).length, OF_ONE_TENANT);
  t.regex(burst.at(-1).received, /^HTTP\S+ 507 /);
});

test.serial('with --auth none, connections are counted before they say anything', async (t) => {
  const sidecar = await startLimitedTo(OPEN_FILES, () => startTokenSidecar(t, { auth: 'none' }));
  await everyoneHasLeft(sidecar);
  const silent = await openMany(OPEN_FILES + 100, () => openRaw(t, sidecar.respSocket));
  await eventually(
    'the rest are closed',
    () => stillOpen(silent).length <= OF_ONE_TENANT + ANONYMOUS,
  );
  t.is((await sidecar.stats()).tenants.default.connections, OF_ONE_TENANT);
  for (const socket of [silent[0], silent.at(-1)]) socket.write('PING\r\n');
  await Promise.all([silent[0].answered, silent.at(-1).answered]);
  t.is(silent[0].received, '+PONG\r\n');
  t.regex(silent.at(-1).received, /^-OOM tenant default has its share/);
});

function lowestFreeDescriptor({ pid }) {
  const taken = new Set(fs.readdirSync(`/proc/${pid}/fd`).map(Number));
  let descriptor = 0;
  while (taken.has(descriptor)) descriptor += 1;
  return descriptor;
}

/** In hundredths of a second. */
function cpuTicks({ pid }) {
  const fields = fs.readFileSync(`/proc/${pid}/stat`, 'utf8').split(') ')[1].split(' ');
  return Number(fields[11]) + Number(fields[12]);
}

test.serial('out of descriptors, it serves what is open, says so once, and recovers', async (t) => {
  const { sidecar } = t.context;
  await everyoneHasLeft(sidecar);
  const caller = await asTenant(sidecar, 'shop');
  const [resp, http] = [await connectResp(t, caller), connectHttp(t, caller)];
  await http.put('k', 'before');
  const admin = { host: '127.0.0.1', port: new URL(sidecar.adminUrl).port };
  const probe = await openRaw(t, admin);
  await sidecar.stats();

  setLimit(sidecar.pid, 'nofile', lowestFreeDescriptor(sidecar));
  const login = `AUTH ${caller.credential}\r\nGET k\r\n`;
  const latecomers = await openMany(20, () => openRaw(t, sidecar.respSocket, login));
  const request = httpHead('GET /v1/node/keys/k', caller.credential);
  await openMany(20, () => openRaw(t, sidecar.httpSocket, request));
  const [ticks, startMs] = [cpuTicks(sidecar), performance.now()];
  await eventually('it is logged', () => logEntries(sidecar, /out of file desc/).length > 0);
  await resp.call('NEARSTORE', 'WAIT', 'nothing', 2000);
  const cores = ((cpuTicks(sidecar) - ticks) * 10) / (performance.now() - startMs);
  t.log(`${cores.toFixed(2)} cores while clients wait`);
  t.true(cores < 0.3, 'it does not spin');

  // More than the pool holds, so that values move to the tier and back.
  const data = new Dataset(150);
  for (const key of data.keys) {
    const set = () => resp.call('SET', key, data.valueOf(key));
    await eventually('the tier makes room', async () => (await set()) === 'OK');
  }
  for (const key of data.keys) t.is(digest((await http.get(key)).body), digest(data.valueOf(key)));
  probe.write(httpHead('GET /readyz', undefined, 'Host: localhost'));
  await probe.answered;
  t.regex(probe.received, /^HTTP\/1.1 200/);
  fs.writeFileSync(sidecar.configFile, 'tenants: { shop: { maxKeys: 1 } }');

  setLimit(sidecar.pid, 'nofile', OPEN_FILES);
  await eventually('those who waited are served', () =>
    latecomers.every(({ received }) => received.includes('before')),
  );
  await eventually(
    'the edit applies',
    async () => (await http.put(randomUUID(), 'v')).status === 507,
  );
  await eventually('the end is logged', () => logEntries(sidecar, /available again/).length > 0);
  t.like(await editWatchedFile(sidecar, sidecar.secretFile, `${sidecar.secret}\n\n`), {
    secrets: 1,
  });
  await assertBystanderIsServed(t, sidecar);
  t.is(logEntries(sidecar, /out of file desc/).length, 1);
});

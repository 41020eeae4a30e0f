// No tenant fills the pool for all. test/cluster/quotas.test.js has the same for a cluster.
import test from 'ava';
import { exportOf, importInto } from '../../operations/backup/streams.js';
import { KiB, MiB, noise } from '../../harness/bytes.js';
import { PROTOCOLS } from '../../harness/clients/protocols.js';
import { fillUntilRefused } from '../../harness/filling.js';
import {
  assertProblem,
  connectHttp,
  keyPath,
  readResponse,
} from '../../harness/clients/http-client.js';
import { readMetrics } from '../../harness/metrics.js';
import { eventually } from '../../harness/poll.js';
import { runCli } from '../../harness/program.js';
import { connectResp } from '../../harness/clients/resp-client.js';
import { shareSidecar } from '../../harness/shared-sidecar.js';
import { asTenant, startTokenSidecar } from '../../harness/tokens.js';
import { diskDir, tiersIn } from '../../store/tiers/tiered-sidecar.js';

const SMALLEST = { poolSize: '16MiB', durability: 'process' };
const KEPT_OUT = /reserved for tenants that hold at most [\d.]+ ?KiB, and tenant hog would hold/;

shareSidecar(test, SMALLEST, startTokenSidecar);

const connectAs = async (t, sidecar, tenant) => connectResp(t, await asTenant(sidecar, tenant));

/** It empties itself after the test. */
async function connectHog(t, sidecar = t.context.sidecar) {
  const hog = await connectAs(t, sidecar, 'hog');
  t.teardown(() => hog.call('FLUSHDB'));
  return hog;
}

/** Takes what the large values have left, so that a pool with no reserve has room for nothing. */
const topUp = (hog) => fillUntilRefused(hog, 100, { depth: 500, prefix: 'top' });

async function assertSmallTenantIsServed(t, sidecar) {
  const caller = await asTenant(sidecar, 'small');
  const value = noise('small', 100 * KiB);
  for (const [protocol, scope] of [
    ['resp', 'node'],
    ['http', 'shared'],
  ]) {
    const small = await PROTOCOLS[protocol](t, caller, scope);
    await small.put('k', value);
    t.true((await small.get('k')) === value);
    await small.delete('k');
  }
}

async function untilError(write) {
  for (let round = 0; ; round += 1) {
    const error = await write(round);
    if (error !== undefined) return error;
  }
}

const PIECE = noise('piece', 40 * KiB);

/** Each resolves with its refusal. */
const WAYS_TO_FILL = {
  'small writes': async (hog) => (await fillUntilRefused(hog, KiB, { depth: 200 })).refusal,
  'large values': async (hog) => (await fillUntilRefused(hog, 300 * KiB)).refusal,
  appends: (hog) => untilError(async () => (await hog.call('APPEND', 'log', PIECE)).error),
  transactions: (hog) =>
    untilError(async (round) => {
      const sets = [...'abcd'].map((name) => ['SET', name + round, PIECE]);
      return (await hog.pipeline([['MULTI'], ...sets, ['EXEC']])).at(-1).error;
    }),
  async 'an import'(_, sidecar) {
    return untilError(async (round) => {
      const keys = [...'abcd'].map((name) => [name + round, PIECE]);
      const stream = exportOf({ tenant: 'hog', scope: 'node' }, keys);
      const { notes, cause } = await importInto(sidecar, stream);
      return cause ?? notes[0];
    });
  },
};

for (const [way, fill] of Object.entries(WAYS_TO_FILL)) {
  test.serial(`a tenant with no quota leaves the reserve, with ${way}`, async (t) => {
    const { sidecar } = t.context;
    const hog = await connectHog(t);
    t.regex(await fill(hog, sidecar), KEPT_OUT);
    await topUp(hog);
    const { usedBytes, capacityBytes } = (await sidecar.stats()).store;
    t.is((usedBytes / capacityBytes).toFixed(3), '0.875');
    await assertSmallTenantIsServed(t, sidecar);
  });
}

test.serial('uploads that have not ended leave the reserve too', async (t) => {
  const { sidecar } = t.context;
  const caller = await asTenant(sidecar, 'hog');
  const begin = (key, sizeBytes) => {
    const upload = connectHttp(t, caller).begin('PUT', keyPath(key));
    upload.request.write(noise(key, sizeBytes), 'latin1');
    return upload;
  };
  const heldBytes = async () => (await sidecar.stats()).tenants.hog?.usedBytes;
  const first = begin('first', 5.5 * MiB);
  await eventually('the first is in the pool', async () => (await heldBytes()) > 5 * MiB);
  const second = begin('second', 2.5 * MiB);
  const refusal = await readResponse(await second.response.finally(() => second.request.end()));
  t.regex(refusal.json().detail, KEPT_OUT);
  await topUp(await connectAs(t, sidecar, 'hog'));
  await assertSmallTenantIsServed(t, sidecar);

  first.request.destroy();
  await (await connectAs(t, sidecar, 'hog')).call('FLUSHDB');
  await eventually('the space is back', async () => (await heldBytes()) === 0);
});

test.serial('a value that only the reserve could complete is refused unsent', async (t) => {
  const { sidecar } = t.context;
  const http = connectHttp(t, await asTenant(sidecar, 'hog'));
  const headers = { Expect: '100-continue', 'Content-Length': 6.5 * MiB };
  const { request, response } = http.begin('PUT', keyPath('huge'), headers);
  request.on('continue', () => request.destroy(new Error('the body was invited'))).flushHeaders();
  assertProblem(t, await readResponse(await response), 507);
});

async function assertCalledFull(t, sidecar) {
  const { stdout } = await runCli(['status', '--json', '--admin', sidecar.adminUrl]);
  const notice = JSON.parse(stdout).notices.find(({ code }) => code === 'pool-full');
  t.is(notice.level, 'critical');
  t.regex(notice.text, /(99|100)% full\. Writes that do not fit are refused\. .* have a reserve/);
  t.true((await readMetrics(sidecar)).room_bytes < 64 * KiB);
}

test.serial('a tenant that is kept out reads, overwrites and deletes', async (t) => {
  const hog = await connectHog(t);
  const { written } = await fillUntilRefused(hog, PIECE.length);
  await topUp(hog);
  await assertCalledFull(t, t.context.sidecar);
  t.is(await hog.call('SET', written[0], PIECE), 'OK');
  t.is(await hog.call('EXPIRE', written[0], 1000), 1);
  t.true((await hog.call('GET', written[0])) === PIECE);
  t.regex((await hog.call('SET', 'more', PIECE)).error, /^OOM the pool is full: /);
  t.is(await hog.call('DEL', ...written.slice(0, 2)), 2);
  t.is(await hog.call('SET', 'more', PIECE), 'OK');
});

test.serial('one tenant alone has the whole pool, which opens whole with tokens', async (t) => {
  const yaml = 'tenants: { default: { quota: 1GiB } }';
  const sidecar = await startTokenSidecar(t, { ...SMALLEST, auth: 'none', yaml });
  const alone = await connectResp(t, sidecar);
  const { written, refusal } = await fillUntilRefused(alone, PIECE.length);
  t.notRegex(refusal, /reserved/);
  const { usedBytes, capacityBytes, reserveBytes } = (await sidecar.stats()).store;
  t.true(usedBytes > 0.99 * capacityBytes);
  t.is(reserveBytes, 0);

  await sidecar.restart({ auth: 'token' });
  const owner = await connectAs(t, sidecar, 'default');
  const values = await owner.pipeline(written.map((key) => ['GET', key]));
  t.true(values.every((value) => value === noise('fill', PIECE.length)));
  t.is(await owner.call('SET', written[0], PIECE), 'OK');
  t.is(await owner.call('DEL', ...written.slice(0, 5)), 5);
  // Its quota is above the pool, and gives it no claim to the reserve.
  t.regex((await owner.call('SET', 'more', PIECE)).error, /reserved/);
  await assertSmallTenantIsServed(t, sidecar);
});

test.serial('a pool that spills keeps the reserve, whatever stops the spilling', async (t) => {
  const tiers = tiersIn(diskDir(t), { far: '8MiB' });
  const sidecar = await startTokenSidecar(t, { ...SMALLEST, ...tiers });
  const hog = await connectHog(t, sidecar);

  const unmovable = await topUp(hog);
  t.regex(unmovable.refusal, KEPT_OUT);
  await assertCalledFull(t, sidecar);
  await assertSmallTenantIsServed(t, sidecar);
  await hog.call('FLUSHDB');

  const { written, refusal } = await fillUntilRefused(hog, PIECE.length);
  t.regex(refusal, /^OOM the pool is full, and nothing more can move to its tiers/);
  t.regex(refusal, KEPT_OUT);
  t.true(written.length * PIECE.length > 13 * MiB);
  await topUp(hog);
  await assertCalledFull(t, sidecar);
  await assertSmallTenantIsServed(t, sidecar);
});

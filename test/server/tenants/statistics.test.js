import test from 'ava';
import { eventually } from '../../harness/poll.js';
import { connectResp } from '../../harness/clients/resp-client.js';
import { asTenant, startTokenSidecar } from '../../harness/tokens.js';

// No machine can miss the first targets, and none can reach the second.
const yaml = `
tenants:
  modest: { quota: 1MiB, sla: { p99: 1h, throughput: 1B/s } }
  demanding: { sla: { p99: 1ns, throughput: 1TB/s } }
defaultTenant: { maxKeys: 7, sla: { p99: 1ms } }`;

/** The tenant's report at a moment when it has recent requests. */
async function reportWhenBusy(t, sidecar, name) {
  const client = await connectResp(t, await asTenant(sidecar, name));
  return eventually(`${name} has traffic`, async () => {
    await client.call('SET', 'k', 'v'.repeat(100));
    const report = (await sidecar.stats()).tenants[name];
    return report.sla.p99.isMet !== null && report;
  });
}

test.serial('an SLA is met, missed or not at stake, and asking for less is no miss', async (t) => {
  const sidecar = await startTokenSidecar(t, { yaml });
  t.like((await sidecar.stats()).tenants.modest, {
    keys: 0,
    limits: { quotaBytes: 1024 ** 2, maxKeys: null, weight: 1 },
    sla: { p99: { targetUs: 3.6e9, isMet: null }, throughput: { isMet: null } },
  });
  t.deepEqual((await reportWhenBusy(t, sidecar, 'modest')).sla, {
    p99: { targetUs: 3.6e9, isMet: true },
    throughput: { targetBytesPerSecond: 1, isMet: true },
  });
  t.deepEqual((await reportWhenBusy(t, sidecar, 'demanding')).sla, {
    p99: { targetUs: 0.001, isMet: false },
    throughput: { targetBytesPerSecond: 1e12, isMet: true },
  });
  const isUnknown = async () => (await sidecar.stats()).tenants.demanding.sla.p99.isMet === null;
  await eventually('an idle tenant is no longer in violation', isUnknown);
});

test.serial('a tenant that is not listed has the default limits, and its own counts', async (t) => {
  const sidecar = await startTokenSidecar(t, { yaml });
  t.like(await reportWhenBusy(t, sidecar, 'guest'), {
    keys: 1,
    connections: 1,
    limits: { maxKeys: 7 },
    sla: { p99: { targetUs: 1000 } },
  });
  t.is((await sidecar.stats()).tenants.modest.lanes.interactive.totalRequests, 0);
});

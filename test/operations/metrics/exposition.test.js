import fs from 'node:fs';
import path from 'node:path';
import test from 'ava';
import { KiB, noise } from '../../harness/bytes.js';
import { connectHttp } from '../../harness/clients/http-client.js';
import { metricsWhen, readMetrics, scrape } from '../../harness/metrics.js';
import { damage } from '../../harness/pool-file.js';
import { projectRoot } from '../../harness/program.js';
import { connectResp } from '../../harness/clients/resp-client.js';
import { shareSidecar } from '../../harness/shared-sidecar.js';
import { asTenant, startTokenSidecar } from '../../harness/tokens.js';
import { diskDir, tiersIn } from '../../store/tiers/tiered-sidecar.js';
import { checkExposition, queriedMetrics } from './promtool.js';

const ODD_NAME = 'a "b" \\n{c}, 東京';
const yaml = `
tenants:
  hasty: { quota: 1MiB, maxKeys: 2, sla: { p99: 0.01us, throughput: 1B/s } }
  patient: { sla: { p99: 600s } }
  ${JSON.stringify(ODD_NAME)}: {}
  late: {}`;

shareSidecar(test, {}, (owner) =>
  startTokenSidecar(owner, {
    yaml,
    poolSize: '16MiB',
    control: 'off',
    ...tiersIn(diskDir(owner), { slow: '32MiB' }),
  }),
);

const respAs = async (t, tenant) => connectResp(t, await asTenant(t.context.sidecar, tenant));

test.serial("a tenant's requests, misses and refusals are counted exactly", async (t) => {
  const { sidecar } = t.context;
  const hasty = await respAs(t, 'hasty');
  const http = connectHttp(t, await asTenant(sidecar, 'hasty'));
  const before = await readMetrics(sidecar);
  await hasty.pipeline([
    ['SET', 'a', '12345'],
    ['GET', 'a'],
    ['SET', 'large', noise('large', 100 * KiB)],
  ]);
  t.regex((await hasty.call('SET', 'third', '')).error, /^OOM/);
  t.is((await http.put('third', '')).status, 507);
  await (await respAs(t, 'patient')).call('GET', 'a');

  const missed = 'sla_steps_total{tenant="hasty",target="p99",outcome="missed"}';
  const after = await metricsWhen(sidecar, 'a step has been judged', (all) => all[missed] > 0);
  const growth = (series) => after[series] - before[series];
  const interactive = '{tenant="hasty",class="interactive"}';
  t.is(growth(`request_duration_seconds_count${interactive}`), 4);
  t.is(growth('slow_requests_total{tenant="hasty"}'), 4);
  t.true(growth(`request_duration_seconds_sum${interactive}`) > 0);
  t.like(after, {
    [`value_bytes_total${interactive}`]: 10,
    'request_duration_seconds_bucket{tenant="hasty",class="batch",le="+Inf"}': 1,
    'value_bytes_total{tenant="hasty",class="batch"}': 100 * KiB,
    'refusals_total{tenant="hasty",cause="OOM"}': 2,
    'slow_requests_total{tenant="patient"}': 0,
    'tenant_keys{tenant="hasty"}': 2,
    'tenant_quota_bytes{tenant="hasty"}': 1024 * KiB,
    'sla_p99_target_seconds{tenant="patient"}': 600,
    'used_bytes{tier="0"}': (await sidecar.stats()).store.usedBytes,
    ready: 1,
  });
});

test.serial('a read that meets damage is counted', async (t) => {
  const { sidecar } = t.context;
  const client = await respAs(t, 'patient');
  const value = noise('fragile', 100);
  await client.call('SET', 'fragile', value);
  t.is((await readMetrics(sidecar)).damaged_reads_total, 0);
  damage(sidecar.poolFile, value);
  t.regex((await client.call('GET', 'fragile')).error, /^IOERR/);
  t.like(await readMetrics(sidecar), {
    damaged_reads_total: 1,
    'refusals_total{tenant="patient",cause="IOERR"}': 1,
  });
});

test.serial(
  'unlisted tenants share a label past a bound, and no key or function is one',
  async (t) => {
    const { sidecar } = t.context;
    for (let index = 0; index < 70; index++) {
      const caller = await asTenant(sidecar, `guest-${index}`, { function: 'private-function' });
      await (await connectResp(t, caller)).call('SET', 'private-key', 'private-value');
    }
    await scrape(sidecar);
    await (await respAs(t, 'late')).call('SET', 'k', 'v');
    const metrics = await readMetrics(sidecar);
    t.is(
      Object.keys(metrics).filter((series) => series.startsWith('tenant_keys{tenant="guest'))
        .length,
      50,
    );
    t.like(metrics, { 'tenant_keys{tenant="(other)"}': 20, 'tenant_keys{tenant="late"}': 1 });
    t.notRegex(await scrape(sidecar), /private-/);
  },
);

test.serial(
  'promtool accepts it all, with every metric that is queried, each documented',
  async (t) => {
    await (await respAs(t, ODD_NAME)).call('GET', 'k');
    const text = await scrape(t.context.sidecar);
    t.true(text.includes(`{tenant=${JSON.stringify(ODD_NAME)}}`));
    await checkExposition(t, text);
    const own = queriedMetrics().filter((name) => !name.startsWith('nearstore_shared_'));
    t.deepEqual(
      own.filter((name) => !text.includes(`\n${name}`)),
      [],
    );

    const page = fs.readFileSync(path.join(projectRoot, 'docs/operate/metrics.md'), 'utf8');
    const names = [...text.matchAll(/^# TYPE (?:nearstore_)?(\w+)/gm)].map(([, name]) => name);
    t.deepEqual(
      names.filter((name) => !page.includes(`\`${name}\``)),
      [],
    );
  },
);

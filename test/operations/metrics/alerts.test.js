// Each alert, evaluated by Prometheus's own engine on series that should and should not raise it.
import fs from 'node:fs';
import path from 'node:path';
import test from 'ava';
import { scratchDir } from '../../harness/scratch.js';
import { alertRules, ALERTS_FILE, dashboardQueries, promtool } from './promtool.js';

const REQUESTS = 'request_duration_seconds_count{tenant="a",class="interactive"}';
const SLOW = 'slow_requests_total{tenant="a"}';
const steps = (outcome) => `sla_steps_total{tenant="a",target="throughput",outcome="${outcome}"}`;
const space = (used, room) => ({
  'used_bytes{tier="0"}': used,
  'capacity_bytes{tier="0"}': '1000+0x60',
  room_bytes: room,
});
const EMPTY_TIER = { 'used_bytes{tier="1"}': '0+0x60', 'capacity_bytes{tier="1"}': '9000+0x60' };

/** Series have a value each minute, in promtool's notation. The alerts are those after an hour. */
const CASES = {
  'a p99 within its target': [{ [REQUESTS]: '0+60000x60', [SLOW]: '0+300x60' }],
  'a few slow requests of very few': [{ [REQUESTS]: '0+2x60', [SLOW]: '0+1x60' }],
  'a slow burn': [{ [REQUESTS]: '0+60000x60', [SLOW]: '0+1800x60' }, 'LatencySlaBurning'],
  'a fast burn': [
    { [REQUESTS]: '0+60000x60', [SLOW]: '0+0x49 0+30000x10' },
    'LatencySlaBurningFast',
  ],
  'a burn that has ended': [{ [REQUESTS]: '0+60000x60', [SLOW]: '0+30000x45 1350000+0x15' }],
  'a throughput mostly met': [{ [steps('met')]: '0+57x60', [steps('missed')]: '0+3x60' }],
  'a throughput often missed': [
    { [steps('met')]: '0+30x60', [steps('missed')]: '0+30x60' },
    'ThroughputSlaBurning',
  ],
  'a steady pool': [space('700+0x60', '300+0x60')],
  'a full pool above an empty tier': [{ ...space('990+0x60', '9010+0x60'), ...EMPTY_TIER }],
  'a pool that is full of what cannot move': [
    { ...space('990+0x60', '10+0x60'), ...EMPTY_TIER },
    'PoolFilling',
    'PoolFull',
  ],
  'a pool that will be full in hours': [space('450+3x60', '550-3x60'), 'PoolFilling'],
  'a full pool': [space('990+0x60', '10+0x60'), 'PoolFilling', 'PoolFull'],
  'a pool with only its reserve left': [space('875+0x60', '0+0x60'), 'PoolFilling', 'PoolFull'],
  'refused writes': [{ 'refusals_total{tenant="a",cause="OOM"}': '0+5x60' }, 'WritesRefused'],
  'no damage': [{ damaged_reads_total: '0+0x60', 'medium_failed{tier="0"}': '0+0x60' }],
  'damage met once, long ago': [{ damaged_reads_total: '0 1+0x60' }, 'DamagedRecords'],
  'a mended bit': [{ mended_flips_total: '1+0x60' }, 'BitsFlipped'],
  'a failed sync': [{ 'medium_failed{tier="0"}': '0+0x58 1 1' }, 'MediumFailed'],
  'a controller that restarts': [{ 'control_source{source="local"}': '0+0x58 1 1' }],
  'a silent controller': [
    { 'control_source{source="local"}': '0+0x50 1+0x10' },
    'ControllerSilent',
  ],
  'no Kafka': [{ shared_connected: '0+0x60', ready: '1+0x60' }, 'SharedScopeCutOff'],
  'a rolling upgrade': [
    { shared_connected: '1+0x50 0+0x10', shared_awaits_upgrade: '0+0x50 1+0x10', ready: '1+0x60' },
  ],
  'an upgrade that was left half done': [
    { shared_connected: '0+0x60', shared_awaits_upgrade: '1+0x60', ready: '1+0x60' },
    'UpgradeStalled',
  ],
  'a failover': [{ shared_connected: '1+0x60', shared_unserved_partitions: '0+0x59 8' }],
  'a partition without an owner': [
    { shared_connected: '1+0x60', shared_unserved_partitions: '0+0x57 1+0x3' },
    'PartitionNotServed',
  ],
  'a node with a wrong secret': [
    { shared_connected: '1+0x60', shared_unreachable_nodes: '0+0x57 1+0x3' },
    'PeerUnreachable',
  ],
  'a restart': [{ 'up{job="nearstore"}': '1+0x59 0' }],
  'a dead sidecar': [{ 'up{job="nearstore"}': '1+0x55 0+0x5' }, 'Down'],
  'a long recovery': [{ shared_connected: '0+0x60', ready: '0+0x60' }, 'NotReady'],
};

function writeJson(t, content) {
  const file = path.join(scratchDir(t), 'input.yaml');
  fs.writeFileSync(file, JSON.stringify(content));
  return file;
}

test('the alerts fire when they should, and only then', async (t) => {
  const tests = Object.entries(CASES).map(([name, [series, ...alerts]]) => ({
    name,
    interval: '1m',
    input_series: Object.entries(series).map(([key, values]) => ({
      series: key.startsWith('up{') ? key : `nearstore_${key}`,
      values,
    })),
    promql_expr_test: [
      {
        expr: 'count by (alertname) (ALERTS{alertstate="firing"})',
        eval_time: '60m',
        exp_samples: alerts.map((alert) => ({
          labels: `{alertname="Nearstore${alert}"}`,
          value: 1,
        })),
      },
    ],
  }));
  await promtool(t, ['check', 'rules', ALERTS_FILE]);
  await promtool(t, ['test', 'rules', writeJson(t, { rule_files: [ALERTS_FILE], tests })]);

  const raised = Object.values(CASES).flatMap(([, ...alerts]) =>
    alerts.map((alert) => `Nearstore${alert}`),
  );
  t.deepEqual(
    [...new Set(raised)].sort(),
    alertRules()
      .flatMap(({ alert }) => alert ?? [])
      .sort(),
  );
});

test("the dashboard's queries are PromQL", async (t) => {
  const rules = dashboardQueries().map((expr, index) => ({ record: `panel:${index}`, expr }));
  t.true(rules.length > 20);
  await promtool(t, ['check', 'rules', writeJson(t, { groups: [{ name: 'dashboard', rules }] })]);
});

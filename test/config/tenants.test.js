import test from 'ava';
import { parseFileSettings } from '../../dist/sidecar/config/file-settings.js';

const parse = (text) => parseFileSettings('ns.yaml', text);

test('limits and SLAs are read in bytes, microseconds and bytes a second', (t) => {
  const text = `
tenants:
  shop: &shop { quota: 2GiB, maxKeys: 1_000, maxConnections: 0, sla: { p99: 250us } }
  etl: { sharded: true, weight: 0.5, maxKeys: 1e6, sla: { p99: 1.1ms, throughput: 500MB/s } }
  twin: *shop
  unlimited: {}
  unlisted:
defaultTenant: { quota: 1GB, sharded: false }`;
  const shop = { quota: 2 * 1024 ** 3, maxKeys: 1000, maxConnections: 0, sla: { p99: 250 } };
  const etl = { sharded: true, weight: 0.5, maxKeys: 1e6, sla: { p99: 1100, throughput: 5e8 } };
  t.deepEqual(parse(text), {
    tenants: new Map(Object.entries({ shop, etl, twin: shop, unlimited: {} })),
    defaultTenant: { quota: 1e9, sharded: false },
  });
});

test("a tenant's name is taken as written", (t) => {
  const names = ['__proto__', 'constructor', '007', '7', '1.0', 'null', 'true', 'me@a.org', 'a é'];
  const text = `tenants:\n${names.map((name) => `  ${name}: { weight: 2 }\n`).join('')}`;
  t.deepEqual([...parse(text).tenants.keys()], names);
});

for (const [text, message] of [
  ['tenants: [shop]', /^ns\.yaml:1: tenants must hold names with settings/],
  ['tenants:\n  shop: 2GiB', /:2: tenants\.shop must hold keys with values/],
  ['tenants:\n  shop:\n    qouta: 1GB', /:3: .*did you mean "tenants\.shop\.quota"/],
  ['tenants:\n  a: {}\n  "a": {}', /:3: this key is given twice/],
  ['tenants:\n  "": {}', /:2: tenants: the name is empty/],
  ['tenants:\n  “a”: {}', /:2: tenants: .*curly quotes/],
  ['tenants:\n  [a, b]: {}', /:2: a key must be plain text/],
  ['defaultTenant: { quota: -1 }', /:1: defaultTenant\.quota: "-1" is not a size/],
  ['defaultTenant: { maxKeys: 10.000 }', /maxKeys: "10.000" is ambiguous; write 10000 or 10$/],
  ['defaultTenant: { sharded: yes }', /sharded: "yes" is neither true nor false/],
  ['defaultTenant: { weight: 0 }', /weight: "0" is not a number from 0.01 to 10000/],
  ['defaultTenant: { sla: { p99: 250 } }', /sla\.p99: "250" is not a duration/],
  ['defaultTenant: { sla: { p99: 0ms } }', /sla\.p99: "0ms" is no target/],
  ['defaultTenant: { sla: { throughput: 5MB } }', /throughput: "5MB" is not a rate/],
  ['defaultTenant: { sla: { throughput: 5Mb/s } }', /not a rate in bytes/],
]) {
  test(`${JSON.stringify(text)} is refused with its line and cause`, (t) => {
    t.throws(() => parse(text), { message });
  });
}

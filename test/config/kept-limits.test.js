import test from 'ava';
import { parseFileSettings } from '../../dist/sidecar/config/file-settings.js';
import { firstTenancy, reloadTenancy } from '../../dist/sidecar/config/kept-limits.js';
import { settingsOf } from '../../dist/sidecar/config/tenant-settings.js';

const parse = (text) => ({
  tenants: new Map(),
  defaultTenant: {},
  ...parseFileSettings('ns.yaml', text),
});
const shop = (settings) => `tenants: { shop: { ${settings} } }\n`;
const others = (settings) => `defaultTenant: { ${settings} }\n`;
const withoutNone = (settings) => JSON.parse(JSON.stringify(settings));

function afterEdits([first, ...edits]) {
  return edits
    .map(parse)
    .reduce((before, written) => reloadTenancy(written, before), firstTenancy(parse(first)));
}

const ALL = 'quota: 5, maxKeys: 6, maxConnections: 0';
const ALL_KEPT = { quota: 5, maxKeys: 6, maxConnections: 0 };

for (const [title, files, expected] of [
  ['every key is left out', [shop(ALL), shop('')], ALL_KEPT],
  ['a key has no value', [shop('quota: 5'), 'tenants:\n  shop:\n    quota:\n'], { quota: 5 }],
  ['its name has no value', [shop(ALL), 'tenants:\n  shop:\n'], ALL_KEPT],
  ['it is left out again and again', [shop(ALL), '{}', 'pools: {}', shop(''), '{}'], ALL_KEPT],
  ['the default is left out', [others(ALL), '{}'], ALL_KEPT],
  [
    'it is newly listed',
    [others(ALL), others(ALL) + shop('weight: 2')],
    { ...ALL_KEPT, weight: 2 },
  ],
  ['it is listed as the default goes', [others(ALL), shop('quota: 9')], { ...ALL_KEPT, quota: 9 }],
  [
    'it falls to a looser default',
    [shop('quota: 5'), others('quota: 9, weight: 2')],
    { quota: 5, weight: 2 },
  ],
  ['it falls to a default of none', [shop('quota: 5'), others('quota: none')], { quota: 5 }],
  ['it falls to a stricter default', [shop('quota: 5'), others('quota: 3')], { quota: 3 }],
  [
    'it has fallen to a default that then changes',
    [shop('quota: 5'), others('maxKeys: 1'), others('maxKeys: 8')],
    { quota: 5, maxKeys: 8 },
  ],
  ['a limit is raised', [shop('quota: 5'), shop('quota: 9'), shop('')], { quota: 9 }],
  ['one limit is none', [shop(ALL), shop('maxKeys: none')], { quota: 5, maxConnections: 0 }],
  [
    'all are none, and it is dropped',
    [shop(ALL), shop('quota: none, maxKeys: None, maxConnections: "none"'), '{}'],
    {},
  ],
  ['the default is none', [others('quota: 5'), others('quota: none'), '{}'], {}],
  [
    'it was listed without limits from the start',
    [others(ALL) + shop(''), others(ALL) + shop('')],
    {},
  ],
  ['its weight and SLA are left out', [shop('weight: 2, sla: { p99: 1ms }'), shop('')], {}],
  ['its weight and SLA are none', [shop('weight: 2'), shop('weight: none, sla: none')], {}],
]) {
  test(`a tenant's settings when ${title}`, (t) => {
    t.deepEqual(withoutNone(settingsOf(afterEdits(files).inForce, 'shop')), expected);
  });
}

test('only what the file does not give is reported as kept', (t) => {
  const whole = shop('quota: 5, maxKeys: 6') + others('quota: 7');
  t.deepEqual(afterEdits([whole, shop('quota: 1')]).kept, {
    tenants: new Map([['shop', { maxKeys: 6 }]]),
    defaultTenant: { quota: 7 },
  });
  t.deepEqual(afterEdits([whole, '{}', whole]).kept, { tenants: new Map(), defaultTenant: {} });
});

import test from 'ava';
import { Configuration } from '../../dist/sidecar/config/configuration.js';
import { parseFileSettings } from '../../dist/sidecar/config/file-settings.js';
import { parseCount, parseFactor } from '../../dist/sidecar/config/values/numbers.js';
import {
  parseBytes,
  parseBytesPerSecond,
  parseDurationUs,
} from '../../dist/sidecar/config/values/units.js';
import { positiveNumber, wholeNumber } from '../../dist/sidecar/cli/options/arguments.js';

const fromFile = (text) => parseFileSettings('ns.yaml', text);
const load = async (flags, variables = {}) => (await Configuration.load(flags, variables)).settings;

const SIZES = [
  [2 * 1024 ** 3, ['2Gi', '2GiB', '2 gib', '2048 Mi', '2147483648', '2.147.483.648 B']],
  [2e9, ['2G', '2 GB', '2 gb', '2\u00a0GB', '2\u202fGB', '2 000 MB', "2'000MB", '2_000M', '2e9']],
  [2.5e9, ['2.5GB', '2,5 GB', '2,50GB', '2,500,000 KB', '2.500,0 MB', '2500000000 bytes']],
];

test('a size means the same in a flag, a variable, the file and a tier', async (t) => {
  for (const [bytes, spellings] of SIZES) {
    for (const size of spellings) {
      const tiers = (await load({ tier: `/a:${size},/b:${size}` })).tier;
      t.deepEqual(
        [
          (await load({ poolSize: size })).poolSize,
          (await load({}, { NEARSTORE_POOL_SIZE: size })).poolSize,
          fromFile(`poolSize: ${size}`).poolSize,
          fromFile(`defaultTenant: { quota: "${size}" }`).defaultTenant.quota,
          ...tiers.map(({ sizeBytes }) => sizeBytes),
        ],
        Array(6).fill(bytes),
        size,
      );
    }
  }
});

for (const [parse, value, spellings] of [
  [parseDurationUs, 250, ['250us', '250\u00b5s', '250 \u03bcs', '0.25ms', '0,25 ms', '0,250MS']],
  [parseDurationUs, 90e6, ['90s', '90 sec', '90 seconds', '1.5m', '1,5 min', '90 000 ms']],
  [parseBytesPerSecond, 5e8, ['500MB/s', '500 MB/s', '500\u00a0MB / s', '0,5 GB/sec', '500M/s']],
  [parseCount, 1e6, ['1000000', '1e6', '1_000_000', '1,000,000', '1.000.000', '1 000 000']],
  [parseFactor, 1.125, ['1.125', '1,1250', ' 1.1250 ', '1125e-3']],
]) {
  test(`${parse.name} reads ${spellings[0]} however it is written`, (t) => {
    for (const text of spellings) t.is(parse(text), value, text);
  });
}

for (const [parse, text, message] of [
  [parseBytes, '1,000', '"1,000" is ambiguous; write 1000 or 1'],
  [parseBytes, '1.500 MB', '"1.500 MB" is ambiguous; write 1500 MB or 1.5 MB'],
  [parseBytes, '1,024MiB', '"1,024MiB" is ambiguous; write 1024MiB or 1.0240MiB'],
  [parseBytes, '2 Gb', '"2 Gb" may be bits or bytes; give bytes, as 2 GB'],
  [parseBytes, '2.5', /is not a size/],
  [parseBytes, '1,00,000', /is not a size/],
  [parseBytes, '2 5GB', /is not a size/],
  [parseBytesPerSecond, '500 mb/s', /is not a rate in bytes/],
  [parseBytesPerSecond, '500 Mbps', /is not a rate in bytes/],
  [parseDurationUs, '1.500 ms', /ambiguous; write 1500 ms or 1.5 ms/],
  [parseDurationUs, '6M', /may be minutes or months/],
  [parseDurationUs, '1h30m', /is not a duration/],
  [parseFactor, '1.000', /ambiguous/],
  [positiveNumber, '0x10', /must be a number/],
  [wholeNumber(0, 1e6), '100.000', /ambiguous; write 100000 or 100\.$/],
  [wholeNumber(0, 1e6), '', /must be a whole number/],
]) {
  test(`"${text}" is refused with its cause`, (t) => {
    t.throws(() => parse(text), { message });
  });
}

test('a decimal comma inside brackets is named, with its line', (t) => {
  t.throws(() => fromFile('tenants:\n  shop: { quota: 2,5 GB, weight: 2 }'), {
    message: 'ns.yaml:2: in brackets a comma ends a value; put "2,5 GB" in quotes',
  });
  t.is(fromFile('tier: [a:5000000,2nd:1GB]').tier.length, 2);
});

test('a no-break space parts whatever a space parts, and stays inside a name', (t) => {
  const text = 'dataDir: a~b~# note\ntier:\n~~-~/a:1GB\npools:~{~batch:~3,~interactive:~1~}~\n';
  t.deepEqual(fromFile(text.replaceAll('~', '\u00a0')), {
    dataDir: 'a\u00a0b',
    tier: [{ directory: '/a', sizeBytes: 1e9 }],
    pools: { batch: 3, interactive: 1 },
  });
});

test('tiers without commas between them are not taken for one directory', async (t) => {
  for (const tier of ['/a:1GB;/b:2GB', '/a:1GB /b:2GB']) {
    await t.throwsAsync(load({ tier }), { message: /^--tier: .* looks like several tiers/ });
  }
});

test('a variable may keep the quotes and the line end of the file that set it', async (t) => {
  const variables = {
    NEARSTORE_DATA_DIR: '/srv/data\r',
    NEARSTORE_SOCKET_DIR: '"/run/a b"\r',
    NEARSTORE_EXPLORATION: "'0,05' ",
    NEARSTORE_MEDIA: '\r',
  };
  const expected = { dataDir: '/srv/data', socketDir: '/run/a b', exploration: 0.05 };
  t.like(await load({}, variables), { ...expected, media: 'auto' });
});

test('a misspelt variable is refused, and those of Kubernetes and the tools are not', async (t) => {
  for (const [name, meant] of [
    ['NEARSTORE_POOLSIZE', 'POOL_SIZE'],
    ['NEARSTORE_DURABILTIY', 'DURABILITY'],
    ['NEARSTORE_TIERS', 'TIER'],
    ['nearstore_auth', 'AUTH'],
  ]) {
    const message = `unknown variable ${name}; did you mean NEARSTORE_${meant}?`;
    await t.throwsAsync(load({}, { [name]: 'x' }), { message });
  }
  for (const name of ['PORT', 'KAFKA_PORT', 'PEER_PORT', 'SERVICE_HOST', 'TOKEN', 'CACHE_DIR']) {
    await t.notThrowsAsync(load({}, { [`NEARSTORE_${name}`]: 'x' }));
  }
});

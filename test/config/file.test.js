import fs from 'node:fs';
import path from 'node:path';
import test from 'ava';
import { Configuration } from '../../dist/sidecar/config/configuration.js';
import { DEFAULT_SETTINGS } from '../../dist/sidecar/config/settings.js';
import { MiB } from '../harness/bytes.js';
import { scratchDir } from '../harness/scratch.js';

const SAMPLE = '# Größe\ndataDir: /srv/données\npoolSize: 32MiB\npools:\n  batch: 3\n';
const SAMPLE_SETTINGS = { dataDir: '/srv/données', poolSize: 32 * MiB, pools: { batch: 3 } };

async function load(t, content) {
  const config = path.join(scratchDir(t), 'ns.yaml');
  fs.writeFileSync(config, content);
  return (await Configuration.load({ config }, {})).settings;
}

for (const [name, content] of Object.entries({
  'UTF-8': SAMPLE,
  'UTF-8 with a byte-order mark': `\uFEFF${SAMPLE}`,
  'UTF-16LE with a mark': Buffer.from(`\uFEFF${SAMPLE}`, 'utf16le'),
  'UTF-16BE with a mark': Buffer.from(`\uFEFF${SAMPLE}`, 'utf16le').swap16(),
  CRLF: SAMPLE.replaceAll('\n', '\r\n'),
  CR: SAMPLE.replaceAll('\n', '\r'),
  'text with no-break spaces': SAMPLE.replaceAll(' ', '\u00a0'),
  JSON: JSON.stringify(SAMPLE_SETTINGS),
  'a marked document': `---\n${SAMPLE}...\n`,
})) {
  test(`a file saved as ${name} gives the same settings`, async (t) => {
    t.deepEqual(await load(t, content), { ...DEFAULT_SETTINGS, ...SAMPLE_SETTINGS });
  });
}

test('an empty file, and a key with no value, leave the defaults', async (t) => {
  for (const text of ['', '# nothing yet\n', '---\n', 'pools:\n  # batch: 2\nmedia: null\n']) {
    t.deepEqual(await load(t, text), DEFAULT_SETTINGS, text);
  }
});

test('values are taken as written, and aliases are followed', async (t) => {
  const text = 'dataDir: 007\ndurability: Process\npools: { interactive: &n "5", batch: *n }\n';
  t.like(await load(t, text), {
    dataDir: '007',
    durability: 'process',
    pools: { interactive: 5, batch: 5 },
  });
});

test('a legacy code page is harmless in a comment, and refused in a value', async (t) => {
  t.like(await load(t, Buffer.from('# Größe\nmedia: file\n', 'latin1')), { media: 'file' });
  await t.throwsAsync(load(t, Buffer.from(SAMPLE, 'latin1')), {
    message: /ns\.yaml:2: dataDir: .*save the file as UTF-8/,
  });
});

for (const [text, message] of [
  ['media: file\npoolSise: 1GiB', /ns\.yaml:2: unknown .*"poolSise"; did you mean "poolSize"/],
  ['data_dir: d', /:1: .*did you mean "dataDir"/],
  ['pools:\n  interactiv: 2', /:2: .*did you mean "pools\.interactive"/],
  ['constructor: 1', /:1: unknown setting "constructor"; known here: dataDir, /],
  ['\n\npoolSize: large', /:3: poolSize: "large" is not a size/],
  ['poolSize: 1024', /:1: poolSize: .*at least 16 MiB/],
  ['pools:\n  batch: 33', /:2: pools\.batch: .*1 to 32/],
  ['pools: 4', /:1: pools must hold keys with values/],
  ['media: [file]', /:1: media takes a single value/],
  ['media: file\nmedia: pmem', /:2: this key is given twice/],
  ['media: file\n---\nmedia: pmem', /:2: a second document/],
  ['pools: { batch: [\n', /:1: not valid YAML/],
  ['pools:\n\tbatch: 2', /:2: not valid YAML: Tabs/],
  ['dataDir: “data”', /:1: dataDir: .*curly quotes/],
  ['dataDir: *elsewhere', /:1: no anchor is named "elsewhere"/],
  ['poolSize=1GiB', /:1: the file must hold keys with values/],
]) {
  test(`${JSON.stringify(text)} is refused with its line and cause`, async (t) => {
    await t.throwsAsync(load(t, text), { message });
  });
}

test('a file that cannot be settings is refused by name', async (t) => {
  await t.throwsAsync(load(t, Buffer.alloc(2 * MiB)), { message: /ns\.yaml: .*larger than 1 MiB/ });
  await t.throwsAsync(load(t, Buffer.alloc(64)), { message: /ns\.yaml: .*not text in UTF-8/ });
  const config = path.join(scratchDir(t), 'absent.yaml');
  await t.throwsAsync(Configuration.load({ config }, {}), { message: /absent\.yaml: no such/ });
});

import { X509Certificate } from 'node:crypto';
import fs from 'node:fs';
import path from 'node:path';
import { createSecureContext } from 'node:tls';
import test from 'ava';
import { parseFileSettings } from '../../dist/sidecar/config/file-settings.js';
import { readFileText } from '../../dist/sidecar/config/files/file-text.js';
import { loadKafkaSasl, loadKafkaTls } from '../../dist/sidecar/config/kafka-credentials.js';
import { shippedModelFile } from '../../dist/sidecar/control/controller/policy-catalog.js';
import { openPolicy } from '../../dist/sidecar/control/controller/open-policy.js';
import { parseSecrets } from '../../dist/sidecar/config/files/secret-file.js';
import { decodeModel } from '../../dist/sidecar/control/learning/model-file.js';
import { Random } from '../../dist/sidecar/control/learning/random.js';
import { openPlacementPolicy } from '../../dist/sidecar/control/placement/open-policy.js';
import { readScenario } from '../../dist/sidecar/lab/simulation/pools/scenario-file.js';
import { readTransitions } from '../../dist/sidecar/lab/training/records/transition-file.js';
import { targetFrom } from '../../dist/sidecar/lab/workload/options.js';
import { makeCertificate } from '../harness/cluster/kafka.js';
import { scratchDir } from '../harness/scratch.js';
import { SAMPLE } from '../lab/simulation/sample-scenario.js';
import { simulateTransitions } from '../lab/training/random-node.js';

const windows = (text) => `\ufeff${text.replaceAll('\n', '\r\n')}`;

const SAVINGS = {
  plainly: (text) => text,
  'without a final line end': (text) => text.trimEnd(),
  'with empty lines around it': (text) => `\n${text} \n\n`,
  'with CR': (text) => text.replaceAll('\n', '\r'),
  'with a byte-order mark and CRLF': windows,
  'in UTF-16LE': (text) => Buffer.from(windows(text), 'utf16le'),
  'in UTF-16BE': (text) => Buffer.from(windows(text), 'utf16le').swap16(),
};

const UNREADABLE_SAVINGS = {
  'in UTF-16LE without a mark': (text) => Buffer.from(text, 'utf16le'),
  'in UTF-16BE without a mark': (text) => Buffer.from(text, 'utf16le').swap16(),
  'in UTF-8, and added to in UTF-16': (text) =>
    Buffer.concat([Buffer.from(text), Buffer.from(text, 'utf16le')]),
};

function fileWith(t, content) {
  const file = path.join(scratchDir(t), 'saved');
  fs.writeFileSync(file, content);
  return file;
}

const SECRETS = ['a'.repeat(32), 'b'.repeat(40)];
const MODEL_TEXT = fs.readFileSync(shippedModelFile('linear-q'), 'utf8');
const PLACEMENT_TEXT = fs.readFileSync(
  new URL('../../models/placement-dqn.json', import.meta.url),
  'utf8',
);
const TRANSITIONS = simulateTransitions(40);
const TRANSITIONS_TEXT = [{ format: 'nearstore-transitions', version: 1 }, ...TRANSITIONS]
  .map((line) => `${JSON.stringify(line)}\n`)
  .join('');

async function readPassword(kafkaPasswordFile) {
  return (await loadKafkaSasl({ kafkaSasl: 'plain', kafkaUser: 'me', kafkaPasswordFile })).password;
}

/** The text, its reader, and what that must give. */
const READERS = {
  configuration: [
    'defaultTenant:\n  quota: 2,5 GB\n  sla: { p99: 250µs }\n',
    async (file) => parseFileSettings(file, await readFileText(file, 'configuration')),
    { defaultTenant: { quota: 2.5e9, sla: { p99: 250 } } },
  ],
  scenario: [
    SAMPLE.replace('250us, throughput: 10GB/s', '250 μs, throughput: 10 000 MB/s'),
    async (file) => (await readScenario(file)).phases[0].sla,
    { p99Us: 250, bytesPerSecond: 1e10 },
  ],
  secret: [
    `${SECRETS.join('\n')}\n`,
    async (file) => parseSecrets(file, await readFileText(file, 'secret')).map(String),
    SECRETS,
  ],
  password: ['päss:\u00a0word\n', readPassword, 'päss:\u00a0word'],
  token: ['a.b.c\n', (tokenFile) => targetFrom({ socket: 's', tokenFile }).credential, 'a.b.c'],
  model: [
    `${JSON.stringify(JSON.parse(MODEL_TEXT), null, 2)}\n`,
    async (modelFile) => (await openPolicy({ name: 'linear-q', modelFile }, new Random(1))).model,
    decodeModel(MODEL_TEXT),
  ],
  'placement model': [
    PLACEMENT_TEXT,
    async (modelFile) =>
      (await openPlacementPolicy({ name: 'dqn', modelFile }, new Random(1))).model,
    decodeModel(PLACEMENT_TEXT),
  ],
  transitions: [TRANSITIONS_TEXT, readTransitions, TRANSITIONS],
};

for (const [kind, [text, read, expected]] of Object.entries(READERS)) {
  test(`a ${kind} file is the same however it is saved`, async (t) => {
    for (const [saving, save] of Object.entries(SAVINGS)) {
      t.deepEqual(await read(fileWith(t, save(text))), expected, saving);
    }
  });

  test(`a ${kind} file in UTF-16 needs its byte-order mark`, async (t) => {
    for (const [saving, save] of Object.entries(UNREADABLE_SAVINGS)) {
      const message = /not text in UTF-8, or in UTF-16 with a byte-order mark; .*save it/;
      await t.throwsAsync(async () => read(fileWith(t, save(text))), { message }, saving);
    }
  });
}

test('files of transitions may be joined', async (t) => {
  const file = fileWith(t, windows(TRANSITIONS_TEXT).repeat(2));
  t.deepEqual(await readTransitions(file), [...TRANSITIONS, ...TRANSITIONS]);
});

test('a password or a token in a legacy code page is refused', async (t) => {
  const file = fileWith(t, Buffer.from('päss\n', 'latin1'));
  await t.throwsAsync(readPassword(file), { message: /saved is not UTF-8/ });
  t.throws(() => targetFrom({ socket: 's', tokenFile: file }), { message: /saved is not UTF-8/ });
});

test("a file's content does not choose its encoding", async (t) => {
  const password = '<meta charset="koi8-r">päss';
  t.is(await readPassword(fileWith(t, password)), password);
});

test('PEM files are the same however they are saved, indented or joined', async (t) => {
  const { certFile, keyFile } = makeCertificate(scratchDir(t), 'one');
  const [cert, key] = [certFile, keyFile].map((file) => fs.readFileSync(file, 'utf8'));
  const indented = (text) => text.replace(/^/gm, '    ');
  for (const [saving, save] of Object.entries({ ...SAVINGS, indented })) {
    const tls = await loadKafkaTls({
      kafkaCertFile: fileWith(t, save(cert)),
      kafkaKeyFile: fileWith(t, save(key)),
      kafkaCaFile: fileWith(t, save(`Two authorities\n${cert.trimEnd()}\ufeff${cert}`)),
    });
    t.notThrows(() => createSecureContext(tls), saving);
    t.is(new X509Certificate(tls.cert).toString(), cert, saving);
    t.is(tls.ca, cert + cert, saving);
  }

  const line = cert.split('\n').length;
  await t.throwsAsync(loadKafkaTls({ kafkaCaFile: fileWith(t, cert + cert.slice(0, 200)) }), {
    message: new RegExp(`^--kafka-ca-file: .*saved:${line}: this certificate is damaged$`),
  });
});

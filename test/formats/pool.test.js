import fs from 'node:fs';
import path from 'node:path';
import test from 'ava';
import { checkStore } from '../../dist/sidecar/engine/offline.js';
import { startEmbedded } from '../operations/backup/embedded.js';
import { KiB, MiB } from '../harness/bytes.js';
import { connectHttp } from '../harness/clients/http-client.js';
import { eventually } from '../harness/poll.js';
import { fingerprint, overwrite } from '../harness/pool-file.js';
import { startSidecar } from '../harness/sidecar.js';
import { readJson, unpack } from './fixture-files.js';
import { keysOf, POOL_KEYS, TIER_KEYS } from './stored-keys.js';

const KINDS = [undefined, 'put', 'manifest', 'tombstone', 'chunk', 'flush', 'stub'];
const SEGMENT_STATES = { 0x5: 'open', 0xa: 'sealed' };

/** A pool's segment states, and the kinds and flags of its records, by docs/internals/format.md. */
function featuresOf(poolFile) {
  const pool = fs.readFileSync(poolFile);
  const features = new Set();
  for (let start = 64 * KiB; start + MiB <= pool.length; start += MiB) {
    const state = SEGMENT_STATES[pool[start + 3] & 0xf];
    if (state === undefined) continue;
    features.add(state);
    const end = start + pool.readUIntLE(start, 3);
    for (let at = start + 64; at < end;) {
      const [kind, flags] = pool.subarray(at + 34);
      features.add(KINDS[kind]);
      if (flags & 1) features.add('group');
      if (flags & 2) features.add('kept version');
      const bytes = pool.readUInt16LE(at + 32) + (flags & 2 ? 8 : 0) + pool.readUInt32LE(at + 28);
      at += 40 + Math.ceil(bytes / 8) * 8;
    }
  }
  return features;
}

function crc32c(bytes) {
  let crc = ~0;
  for (const byte of bytes) {
    crc ^= byte;
    for (let bit = 0; bit < 8; bit++) crc = (crc >>> 1) ^ (crc & 1 ? 0x82f63b78 : 0);
  }
  return ~crc >>> 0;
}

/** Changes both copies of a header, and gives them a sound checksum. */
function editHeader(file, headerBytes, edit) {
  for (const offset of [0, 4096]) {
    const header = fs.readFileSync(file).subarray(offset, offset + headerBytes);
    edit(header);
    header.writeUInt32LE(crc32c(header.fill(0, 12, 16)), 12);
    overwrite(file, offset, header);
  }
}

function tieredOptions(t) {
  const dataDir = unpack(t, 'tier-v1');
  return { dataDir, tiers: [{ directory: path.join(dataDir, 'slow'), sizeBytes: 8 * MiB }] };
}

test('the pools of version 1 hold every kind of record, sealed and not', (t) => {
  const [plain, tiered] = ['pool-v1', 'tier-v1'].map((name) => `${unpack(t, name)}/pool`);
  t.deepEqual(
    [...new Set([...featuresOf(plain), ...featuresOf(tiered)])].sort(),
    [...KINDS.slice(1), 'open', 'sealed', 'group', 'kept version'].sort(),
  );
});

test('a sidecar serves a data directory of version 1, and writes on in it', async (t) => {
  const dataDir = unpack(t, 'pool-v1');
  unpack(t, 'learned-v1', dataDir);
  unpack(t, 'bus-v1', path.join(dataDir, 'bus'));
  t.like(await checkStore(dataDir), { problems: [], formatVersion: 1 });

  // The controller starts only for an SLA.
  const config = path.join(dataDir, 'config.yaml');
  fs.writeFileSync(config, 'defaultTenant: { sla: { p99: 1s } }');
  const policies = { gcPolicy: 'q-table', poolPolicy: 'linear-q' };
  const sidecar = await startSidecar(t, { dataDir, config, poolSize: '16MiB', ...policies });
  t.deepEqual(await keysOf(sidecar), POOL_KEYS);
  await eventually('both policies have what they had learned', () =>
    [/"policy":"q-table".*took up/, /"updates":19.*took up/].every((line) =>
      line.test(sidecar.output),
    ),
  );

  const http = connectHttp(t, sidecar);
  const { etag } = (await http.get('replaced')).headers;
  t.is((await http.put('replaced', '', { 'If-Match': etag })).status, 200);
  await sidecar.stop();
  t.like(await checkStore(dataDir), { problems: [], formatVersion: 2 });
});

test('a pool of version 1 that ends with a segment grows to make room for its ledger', async (t) => {
  const dataDir = unpack(t, 'pool-v1');
  const [file, sizeBytes] = [path.join(dataDir, 'pool'), 16 * MiB + 64 * KiB];
  fs.truncateSync(file, sizeBytes);
  editHeader(file, 128, (header) => header.writeBigUInt64LE(BigInt(sizeBytes), 16));
  const store = await startEmbedded(t, { dataDir, poolSizeBytes: 16 * MiB });
  t.deepEqual(await keysOf(store), POOL_KEYS);
  await store.engine.stop();
  const poolSizeBytes = sizeBytes + 64 * KiB;
  t.like(await checkStore(dataDir), { problems: [], formatVersion: 2, poolSizeBytes });
});

test('a key of version 1 has the version that it was stored with', async (t) => {
  const { engine } = await startEmbedded(t, { dataDir: unpack(t, 'pool-v1') });
  const value = await engine.open('replaced');
  value.close();
  t.is(`"${value.version}"`, readJson('pool-v1/entity-tags.json').replaced);
});

test('a tier of version 1 gives back its values, from a new place', async (t) => {
  const options = tieredOptions(t);
  const store = await startEmbedded(t, options);
  t.like(store.engine.tierStats()[1], { values: 5 });
  await store.get('small');
  await store.get('large', { tenant: 'läden', scope: 'shared' });
  t.like(store.engine.tierStats()[1], { hits: 2 });
  t.deepEqual(await keysOf(store), TIER_KEYS);
  await store.engine.stop();
  t.like(await checkStore(options.dataDir), { problems: [] });
});

for (const [name, headerBytes] of Object.entries({ pool: 128, 'slow/tier': 64 })) {
  test(`a ${path.basename(name)} of a newer version is refused, and left as it is`, async (t) => {
    const options = tieredOptions(t);
    const file = path.join(options.dataDir, name);
    editHeader(file, headerBytes, (header) => header.writeUInt32LE(3, 8));
    const before = fingerprint(file);
    await t.throwsAsync(startEmbedded(t, options), { message: /has format version 3, / });
    t.is(fingerprint(file), before);
  });
}

// Export and import against engines in this process.
import fs from 'node:fs';
import path from 'node:path';
import test from 'ava';
import { ExportReader } from '../../../dist/sidecar/bulk/format/export-reader.js';
import { SidecarLink } from '../../../dist/sidecar/operations/backup/socket/client.js';
import { digest, KiB, MiB, noise } from '../../harness/bytes.js';
import { eventually } from '../../harness/poll.js';
import { damage } from '../../harness/pool-file.js';
import { scratchDir } from '../../harness/scratch.js';
import { startEmbedded } from './embedded.js';
import { contentsOf, exportFrom, exportOf, importInto } from './streams.js';

const NODE = { tenant: 'default', scope: 'node' };
const numbered = (count, value) =>
  Array.from({ length: count }, (_, index) => [`key:${index}`, value(index)]);

test('every size of value comes back, in its tenant and scope and with its deadline', async (t) => {
  const [from, to] = [await startEmbedded(t), await startEmbedded(t)];
  const sizes = [0, 1, 64 * KiB, 64 * KiB + 1, MiB, MiB + 1, 2 * MiB];
  const expected = [];
  for (const [index, sizeBytes] of sizes.entries()) {
    const key = index === 0 ? '' : noise(index, index === 1 ? 4 * KiB : 9);
    const where = { tenant: index % 3 ? '__proto__' : 'é', scope: index % 2 ? 'node' : 'shared' };
    await from.put(key, noise(key, sizeBytes), { ...where, ttlMs: 3_600_000 });
    const stored = await from.engine.open(Buffer.from(key, 'latin1'), where);
    const value = digest(noise(key, sizeBytes));
    expected.push([where.tenant, where.scope, key, value, BigInt(stored.expiresAtMs)]);
    stored.close();
  }
  const bytes = await exportFrom(from);
  t.deepEqual(await contentsOf(bytes), expected.sort());
  t.deepEqual((await importInto(to, bytes)).counts, { added: 7 });
  t.deepEqual(await contentsOf(await exportFrom(to)), expected);
  t.deepEqual((await importInto(to, bytes)).counts, { unchanged: 7 });

  const selection = { tenant: 'é', scope: 'shared' };
  const selected = expected.filter(([tenant, scope]) => tenant === 'é' && scope === 'shared');
  t.deepEqual(await contentsOf(await exportFrom(from, selection)), selected);
  t.deepEqual((await importInto(to, bytes, selection)).counts, { unchanged: 2 });
  await t.throwsAsync(exportFrom(from, { tenant: 'shpo' }), { message: /no tenant named "shpo"/ });
  t.regex((await importInto(to, bytes, { tenant: 'shpo' })).cause, /no tenant named "shpo"/);
});

test('a key that differs is kept and named, and replaced only on request', async (t) => {
  const [from, to] = [await startEmbedded(t), await startEmbedded(t)];
  const large = noise('large', 2 * MiB);
  const other = `${large.slice(0, MiB - 1)}??${large.slice(MiB + 1)}`;
  await Promise.all([from.put('\x1b', 'old'), from.put('large', large), from.put('ttl', 'same')]);
  await Promise.all([to.put('\x1b', 'new'), to.put('large', other), to.put('own', 'stays')]);
  await to.put('ttl', 'same', { ttlMs: 3_600_000 });
  const [bytes, before] = [await exportFrom(from), await contentsOf(await exportFrom(to))];

  const { counts, notes } = await importInto(to, bytes);
  t.deepEqual(counts, { kept: 3 });
  t.true(notes.some((note) => note.startsWith('key "\\x1b" of tenant "default" in the node')));
  t.deepEqual(await contentsOf(await exportFrom(to)), before);

  t.deepEqual((await importInto(to, bytes, { replaces: true })).counts, { replaced: 3 });
  const expired = exportOf(NODE, [['own', 'expired', 1]]);
  t.deepEqual((await importInto(to, expired, { replaces: true })).counts, { expired: 1 });
  await from.put('own', 'stays');
  t.deepEqual(await contentsOf(await exportFrom(to)), await contentsOf(await exportFrom(from)));
});

test('keys past a quota or the pool are refused, and a second run adds them', async (t) => {
  const from = await startEmbedded(t, { poolSizeBytes: 32 * MiB });
  const to = await startEmbedded(t);
  await importInto(from, exportOf({ ...NODE, tenant: 'a' }, numbered(50, String)));
  await from.put('huge', 'x'.repeat(8 * MiB), { tenant: 'b' });
  await from.put('last', 'fits', { tenant: 'c' });
  const bytes = await exportFrom(from);

  to.engine.configureTenants({ tenants: { a: { maxKeys: 10 } }, defaultTenant: {} });
  const first = await importInto(to, bytes);
  t.deepEqual(first.counts, { added: 11, refused: 41 });
  t.is(first.notes.length, 20);
  t.regex(first.notes[0], /of tenant "a" .* was refused: .*10 keys/);

  to.engine.configureTenants({ tenants: {}, defaultTenant: {} });
  const second = await importInto(to, bytes);
  t.deepEqual(second.counts, { added: 40, unchanged: 11, refused: 1 });
  t.regex(second.notes[0], /"huge" .* was refused: .*pool/);
});

test('nothing of a damaged or unfinished value is stored', async (t) => {
  const [from, to] = [await startEmbedded(t), await startEmbedded(t)];
  await from.put('large', noise('large', 3 * MiB));
  await to.put('large', 'earlier');
  const bytes = await exportFrom(from);
  const { usedBytes } = to.engine.stats().store;
  const cut = await importInto(to, bytes.subarray(0, 2.5 * MiB), { replaces: true });
  t.regex(cut.cause, /cut short/);
  bytes[2.5 * MiB] ^= 1;
  t.regex((await importInto(to, bytes, { replaces: true })).cause, /fails its checksum/);
  t.is(await to.get('large'), 'earlier');
  t.is(to.engine.stats().store.usedBytes, usedBytes);
});

test('unreadable keys are named, and the rest is exported', async (t) => {
  const [from, to] = [await startEmbedded(t), await startEmbedded(t)];
  await importInto(from, exportOf(NODE, numbered(2000, String)));
  await from.put('small', 'rotten-small');
  await from.put('large', `${'x'.repeat(2 * MiB)}rotten-large`);
  await from.put('rotten-name', 'value');
  for (const text of ['rotten-small', 'rotten-large', 'rotten-name']) {
    // Two bits, since one in a key would be mended.
    damage(from.engine.storage.poolFile, text, 0b11);
  }
  const bytes = await exportFrom(from);
  const lost = (await contentsOf(bytes)).filter((row) => row[3] === 'lost').map((row) => row[2]);
  t.deepEqual(lost, [undefined, 'large', 'small']);
  t.deepEqual((await importInto(to, bytes)).counts, { added: 2000, lost: 3 });
  t.is(await to.get('large'), undefined);

  const good = exportOf(NODE, [['small', 'rotten-small']]);
  t.deepEqual((await importInto(from, good)).counts, { kept: 1 });
  t.deepEqual((await importInto(from, good, { replaces: true })).counts, { replaced: 1 });
});

test('values on a tier are exported and imported, beyond the size of the pool', async (t) => {
  const tiered = () =>
    startEmbedded(t, {
      tiers: [{ directory: path.join(scratchDir(t), 'tier'), sizeBytes: 32 * MiB }],
      tieringPolicy: 'lru',
    });
  const [from, to] = [await tiered(), await tiered()];
  const keys = numbered(100, (index) => noise(index, index % 2 ? 20 * KiB : 200 * KiB));
  for (const [key, value] of keys) await from.put(key, value);
  await eventually('values have moved', () => from.engine.stats().tiers[1].values > 10);
  const expected = keys.map(([key, value]) => ['default', 'node', key, digest(value), 0n]).sort();

  const bytes = await exportFrom(from);
  t.deepEqual(await contentsOf(bytes), expected);
  t.is(from.engine.stats().tiers[1].hits, 0);
  t.deepEqual((await importInto(to, bytes)).counts, { added: 100 });
  t.deepEqual((await importInto(to, bytes)).counts, { unchanged: 100 });
});

test('a key that exists throughout is exported once while the index grows', async (t) => {
  const store = await startEmbedded(t, { poolSizeBytes: 32 * MiB });
  const keys = numbered(10_000, () => 'v'.repeat(200));
  await importInto(store, exportOf(NODE, keys));
  const link = await SidecarLink.open(store.dataDir, { command: 'export' }, {});
  const pieces = [await link.input.take(500 * KiB)];
  const added = Array.from({ length: 20_000 }, (_, index) => [`new:${index}`, '']);
  await importInto(store, exportOf(NODE, added));
  for await (const piece of link.input.rest()) pieces.push(piece);

  const names = (await contentsOf(Buffer.concat(pieces))).map((row) => row[2]);
  t.is(new Set(names).size, names.length);
  t.is(names.filter((name) => name.startsWith('key:')).length, keys.length);
  t.is(names.length, keys.length);
  t.is(store.engine.stats().lanes.interactive.totalRequests, 0);
});

test('a stop ends an export that nobody reads, without an end mark', async (t) => {
  const store = await startEmbedded(t);
  await store.put('large', 'x'.repeat(4 * MiB));
  const link = await SidecarLink.open(store.dataDir, { command: 'export' }, {});
  const reader = await ExportReader.open(link.input);
  await store.close();
  const readAll = async () => {
    while (await reader.next());
  };
  await t.throwsAsync(readAll, { message: /cut short|the sidecar is stopping/ });
  await t.throwsAsync(exportFrom(store), { message: /no sidecar listens in/ });
});

test('a request during recovery waits, and says so', async (t) => {
  let finish;
  const recovered = new Promise((resolve) => (finish = resolve));
  const recovering = (engine) => ({
    recovered,
    bulk: engine.bulk,
    replicas: engine.replicas,
    stats: () => engine.stats(),
  });
  const { dataDir } = await startEmbedded(t, {}, recovering);
  const link = await SidecarLink.open(dataDir, { command: 'export' }, { onNote: finish });
  link.socket.destroy();
  t.regex(await recovered, /waiting for the sidecar to recover/);
});

test("the socket is its owner's alone, also where the path is too long for an address", async (t) => {
  const store = await startEmbedded(t, { dataDir: path.join(scratchDir(t), 'd'.repeat(200)) });
  const socket = path.join(store.dataDir, 'operator.sock');
  t.is(fs.statSync(socket).mode & 0o777, 0o600);
  t.deepEqual((await importInto(store, exportOf(NODE, [['a', '1']]))).counts, { added: 1 });
  await store.close();
  t.false(fs.existsSync(socket));
});

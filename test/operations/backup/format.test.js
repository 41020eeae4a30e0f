import fs from 'node:fs';
import { gunzipSync, gzipSync } from 'node:zlib';
import test from 'ava';
import { encodeHead } from '../../../dist/sidecar/bulk/format/entries.js';
import { preamble } from '../../../dist/sidecar/bulk/format/frames.js';
import { recordFrame } from '../../../dist/sidecar/bulk/format/records.js';
import { digest, MiB } from '../../harness/bytes.js';
import { startEmbedded } from './embedded.js';
import { BEGIN, contentsOf, exportFrom, framed, importInto, keysFrame } from './streams.js';

const SECTION = recordFrame('section', { tenant: 'shop', scope: 'node' });
const END = recordFrame('end', { keys: 2, valueBytes: 2, lost: 0 });
const FRAMES = [BEGIN, SECTION, keysFrame([['a', '1']]), keysFrame([['b', '2']]), END];
const WHOLE = Buffer.concat(framed(FRAMES));

const refuses = (t, pieces, message) =>
  t.throwsAsync(contentsOf(Buffer.concat(pieces)), { message });

test('an export of version 1 is read and imported', async (t) => {
  const file = new URL('../../fixtures/export-v1/sample.export.gz', import.meta.url);
  const bytes = gunzipSync(fs.readFileSync(file));
  const held = [
    ['default', 'node', '\x00\xff\r\n', '\x00\x01\xfe', 0n],
    ['default', 'node', 'empty', '', 0n],
    ['default', 'node', 'large', digest('0123456789'.repeat(110_000)), 2n ** 63n - 1n],
    ['läden', 'shared', 'until 2200', 'later', 7_258_118_400_000n],
  ];
  const past = ['default', 'node', 'past', 'gone', 1000n];
  const lost = ['läden', 'shared', 'unreadable', 'lost', undefined];
  t.deepEqual(await contentsOf(bytes), [...held, past, lost].sort());

  const store = await startEmbedded(t);
  t.deepEqual((await importInto(store, bytes)).counts, { added: 4, expired: 1, lost: 1 });
  t.deepEqual(await contentsOf(await exportFrom(store)), held);
});

test('a flipped bit in any byte, and a cut after any byte, is named', async (t) => {
  t.is((await contentsOf(WHOLE)).length, 2);
  for (let at = 0; at < WHOLE.length; at++) {
    const flipped = Buffer.from(WHOLE);
    flipped[at] ^= 1 << (at % 8);
    await refuses(t, [flipped], at < 8 ? /not an export/ : /damaged at byte \d+: .*checksum/);
    await refuses(t, [WHOLE.subarray(0, at)], at === 0 ? /empty/ : /cut short/);
  }
});

test('frames that are swapped, dropped, repeated or from another export are named', async (t) => {
  const [start, begin, section, a, b, end] = framed(FRAMES);
  await refuses(t, [start, begin, section, b, a, end], /frame 3 is out of order/);
  await refuses(t, [start, begin, section, a, end], /frame 4 is out of order/);
  await refuses(t, [start, begin, section, a, a, b, end], /frame 2 is out of order/);
  const other = framed(FRAMES.with(0, recordFrame('begin', { id: 'other' })));
  await refuses(t, [start, begin, section, other[3], b, end], /frame 2 fails its checksum/);
  await refuses(t, [WHOLE, WHOLE], /more follows its end mark/);
});

test('a newer version and a compressed export are told from damage', async (t) => {
  await refuses(t, [preamble(2), WHOLE.subarray(16)], /format version 2.*newer nearstore/);
  await refuses(t, [gzipSync(WHOLE)], /gzip -dc/);
});

test('frames with good checksums and bad contents are refused', async (t) => {
  const head = (sizeBytes) => encodeHead({ key: Buffer.from('k'), sizeBytes, deadlineMs: 0n });
  const large = (sizeBytes) => ({ kind: 'large', payload: head(sizeBytes) });
  const part = { kind: 'part', payload: Buffer.alloc(10) };
  const cases = [
    [[keysFrame([['a', '1']])], /"keys" frame is out of place/],
    [[SECTION, part], /"part" frame is out of place/],
    [[SECTION, large(MiB), END], /"end" frame is out of place/],
    [[SECTION, large(MiB), part], /wrong size/],
    [[SECTION, large(10)], /too small/],
    [[SECTION, large(2 ** 31 + 1)], /too large/],
    [[SECTION, { kind: 'keys', payload: head(5) }], /entry is cut short/],
    [[SECTION, keysFrame([['k'.repeat(4097), '']])], /key is too long/],
    [[SECTION, keysFrame([['k', '', -1]])], /deadline is negative/],
    [[recordFrame('section', { tenant: '', scope: 'node' })], /"section" frame does not hold/],
    [[SECTION, END], /end mark counts other keys/],
    [[{ kind: 'novel', payload: Buffer.of(1) }], /unknown kind/],
  ];
  for (const [frames, message] of cases) await refuses(t, framed([BEGIN, ...frames]), message);
});

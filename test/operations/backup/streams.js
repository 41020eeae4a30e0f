// Exports that are made and read here, and the commands' code run without a process of its own.
import { ByteReader } from '../../../dist/sidecar/bulk/format/byte-reader.js';
import { decodeEntries, encodeEntries } from '../../../dist/sidecar/bulk/format/entries.js';
import { ExportReader } from '../../../dist/sidecar/bulk/format/export-reader.js';
import { FrameWriter, preamble } from '../../../dist/sidecar/bulk/format/frames.js';
import { recordFrame } from '../../../dist/sidecar/bulk/format/records.js';
import { SidecarLink } from '../../../dist/sidecar/operations/backup/socket/client.js';
import { digest } from '../../harness/bytes.js';

export const BEGIN = recordFrame('begin', {
  id: 'test',
  startedAt: '2026-01-01T00:00:00.000Z',
  release: '0.1.0',
});

/** The preamble, and then each frame with its header. */
export function framed(frames) {
  const writer = new FrameWriter();
  return [
    preamble(),
    ...frames.map((each) => Buffer.concat([writer.headerOf(each), each.payload])),
  ];
}

/** Of `[key, value, deadlineMs]`, in latin1. */
export function keysFrame(keys) {
  const entries = keys.map(([key, value, deadlineMs = 0]) => ({
    key: Buffer.from(key, 'latin1'),
    value: Buffer.from(value, 'latin1'),
    sizeBytes: value.length,
    deadlineMs: BigInt(deadlineMs),
  }));
  return { kind: 'keys', payload: encodeEntries(entries) };
}

/** A whole export of small keys. */
export function exportOf(section, keys) {
  const valueBytes = keys.reduce((sum, [, value]) => sum + value.length, 0);
  const end = recordFrame('end', { keys: keys.length, valueBytes, lost: 0 });
  return Buffer.concat(framed([BEGIN, recordFrame('section', section), keysFrame(keys), end]));
}

/** Sorted rows of `[tenant, scope, key, value's digest, deadline]`, with `lost` for a lost value. */
export async function contentsOf(bytes) {
  const source = async function* () {
    yield bytes;
  };
  const reader = await ExportReader.open(new ByteReader(source()));
  const rows = [];
  let large;
  for (let item = await reader.next(); item; item = await reader.next()) {
    const add = ({ key, deadlineMs }, value) => {
      const { tenant, scope } = item.section;
      rows.push([tenant, scope, key?.toString('latin1'), digest(value), deadlineMs]);
    };
    if (item.kind === 'lost') add(item.loss, 'lost');
    if (item.kind === 'large') large = { ...item.head, value: '' };
    if (item.kind === 'part') large.value += item.bytes.toString('latin1');
    if (item.kind === 'part' && large.value.length === large.sizeBytes) add(large, large.value);
    if (item.kind !== 'keys') continue;
    for (const entry of decodeEntries(item.entries)) add(entry, entry.value.toString('latin1'));
  }
  return rows.sort();
}

export async function exportFrom({ dataDir }, selection) {
  const link = await SidecarLink.open(
    dataDir,
    { command: 'export', ...selection },
    { onNote() {} },
  );
  const pieces = [];
  for await (const piece of link.input.rest()) pieces.push(piece);
  return Buffer.concat(pieces);
}

/** Resolves with the counts that are not zero, the notes, and the cause of a failure. */
export async function importInto({ dataDir }, bytes, order) {
  const notes = [];
  const onNote = (text) => notes.push(text);
  const link = await SidecarLink.open(dataDir, { command: 'import', ...order }, { onNote });
  link.socket.end(bytes);
  let message;
  do message = await link.nextMessage();
  while (message.kind === 'progress');
  link.socket.destroy();
  const counts = Object.entries(message.counts ?? {}).filter(([, count]) => count > 0);
  return { counts: Object.fromEntries(counts), notes, cause: message.cause };
}

/** The same for a move of the node scope's keys. */
export function moveIn(sidecar, order) {
  return importInto(sidecar, '', { command: 'move', ...order });
}

/** Rows of `contentsOf`, as they are after a move. */
export function inSharedScope(rows) {
  return rows.map((row) => row.with(1, 'shared')).sort();
}

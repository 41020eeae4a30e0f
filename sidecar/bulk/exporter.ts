// Turns a sidecar's keys into the frames of an export.
import { randomUUID } from 'node:crypto';
import { hasCode } from '../engine/store-error.js';
import { messageOf } from '../system/error-message.js';
import type { Loss, Section } from '../engine/bulk-types.js';
import { VERSION } from '../engine/version.js';
import {
  encodeEntries,
  encodeHead,
  MAX_SMALL_BYTES,
  measureEntries,
  PART_BYTES,
} from './format/entries.js';
import type { Frame } from './format/frames.js';
import { recordFrame, type Totals } from './format/records.js';
import type { LargeKey } from './key-space.js';
import type { KeySpaces } from '../operations/backup/scopes/key-spaces.js';

function keysFrame(entries: Buffer, totals: Totals): Frame {
  const { keys, valueBytes } = measureEntries(entries);
  totals.keys += keys;
  totals.valueBytes += valueBytes;
  return { kind: 'keys', payload: entries };
}

function lostFrame({ key, cause }: Loss, totals: Totals): Frame {
  totals.lost += 1;
  return recordFrame('lost', { key: key?.toString('base64'), cause });
}

/** A key of a cluster may have gone or become small since its page was read. */
async function* largeFrames(
  large: LargeKey,
  scratch: Buffer,
  totals: Totals,
): AsyncGenerator<Frame> {
  const { key } = large;
  let held;
  try {
    held = await large.open();
    if (held === undefined) return;
    const head = { key, sizeBytes: held.sizeBytes, deadlineMs: held.deadlineMs };
    if (head.sizeBytes <= MAX_SMALL_BYTES) {
      const value = Buffer.allocUnsafe(head.sizeBytes);
      await held.readInto(value, 0);
      yield keysFrame(encodeEntries([{ ...head, value }]), totals);
      return;
    }
    yield { kind: 'large', payload: encodeHead(head) };
    for (let offset = 0; offset < head.sizeBytes; offset += PART_BYTES) {
      const payload = scratch.subarray(0, head.sizeBytes - offset);
      await held.readInto(payload, offset);
      yield { kind: 'part', payload };
    }
    totals.keys += 1;
    totals.valueBytes += head.sizeBytes;
  } catch (error) {
    if (!hasCode(error, 'IOERR')) throw error;
    yield lostFrame({ key, cause: messageOf(error) }, totals);
  } finally {
    held?.close();
  }
}

/** A frame's payload is valid until the next frame is asked for. */
export async function* exportFrames(
  spaces: Pick<KeySpaces, 'of' | 'stranded'>,
  sections: Section[],
): AsyncGenerator<Frame> {
  const totals = { keys: 0, valueBytes: 0, lost: 0 };
  // A new buffer for each part would keep the garbage collector busy.
  const scratch = Buffer.allocUnsafe(PART_BYTES);
  const startedAt = new Date().toISOString();
  yield recordFrame('begin', { id: randomUUID(), startedAt, release: VERSION });
  for (const section of sections) {
    yield recordFrame('section', section);
    for await (const { entries, largeKeys, losses } of spaces.of(section).pages()) {
      if (entries.length > 0) yield keysFrame(entries, totals);
      for (const loss of losses) yield lostFrame(loss, totals);
      for (const large of largeKeys) yield* largeFrames(large, scratch, totals);
    }
    for (const loss of await spaces.stranded(section)) yield lostFrame(loss, totals);
  }
  yield recordFrame('end', totals);
}

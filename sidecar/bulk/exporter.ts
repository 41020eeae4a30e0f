// Turns a sidecar's keys into the frames of an export.
import { randomUUID } from 'node:crypto';
import { hasCode } from '../engine/store-error.js';
import { messageOf } from '../system/error-message.js';
import type { Loss, Section } from '../engine/bulk-types.js';
import { VERSION } from '../engine/version.js';
import { encodeHead, measureEntries, PART_BYTES } from './format/entries.js';
import type { Frame } from './format/frames.js';
import { recordFrame, type Totals } from './format/records.js';
import type { KeySpace, LargeKey } from './key-space.js';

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

async function* largeFrames(
  { head, value }: LargeKey,
  scratch: Buffer,
  totals: Totals,
): AsyncGenerator<Frame> {
  try {
    yield { kind: 'large', payload: encodeHead(head) };
    for (let offset = 0; offset < head.sizeBytes; offset += PART_BYTES) {
      const payload = scratch.subarray(0, head.sizeBytes - offset);
      await value.readInto(payload, offset);
      yield { kind: 'part', payload };
    }
    totals.keys += 1;
    totals.valueBytes += head.sizeBytes;
  } catch (error) {
    if (!hasCode(error, 'IOERR')) throw error;
    yield lostFrame({ key: head.key, cause: messageOf(error) }, totals);
  }
}

export interface ExportedKeys {
  of(section: Section): Promise<Pick<KeySpace, 'pages'>>;
  /** Keys of the section that its pages lack. */
  stranded?(section: Section): Loss[];
}

/** A frame's payload is valid until the next frame is asked for. */
export async function* exportFrames(
  spaces: ExportedKeys,
  sections: Section[],
): AsyncGenerator<Frame> {
  const totals = { keys: 0, valueBytes: 0, lost: 0 };
  // A new buffer for each part would keep the garbage collector busy.
  const scratch = Buffer.allocUnsafe(PART_BYTES);
  const startedAt = new Date().toISOString();
  yield recordFrame('begin', { id: randomUUID(), startedAt, release: VERSION });
  for (const section of sections) {
    yield recordFrame('section', section);
    for await (const { entries, large, losses } of (await spaces.of(section)).pages()) {
      if (entries.length > 0) yield keysFrame(entries, totals);
      for (const loss of losses) yield lostFrame(loss, totals);
      if (large !== undefined) yield* largeFrames(large, scratch, totals);
    }
    for (const loss of spaces.stranded?.(section) ?? []) yield lostFrame(loss, totals);
  }
  yield recordFrame('end', totals);
}

// What the fixtures of version 1 hold, as rows of tenant, scope, key, value and deadline.
import { contentsOf, exportFrom } from '../operations/backup/streams.js';
import { digest } from '../harness/bytes.js';

export const YEAR_2200_MS = 7_258_118_400_000;

/** It packs well, and yet a misplaced chunk shows. */
export function longValue(label, sizeBytes) {
  const lines = Array.from({ length: sizeBytes / 1000 }, (_, line) => `${label} ${line}`);
  return lines.map((line) => line.padEnd(1000, '.')).join('');
}

function rows(...held) {
  const toRow = ([tenant, scope, key, value, deadlineMs = 0]) => {
    return [tenant, scope, key, digest(value), BigInt(deadlineMs)];
  };
  return held.map(toRow).sort();
}

export const POOL_KEYS = rows(
  ['default', 'node', '\x00\xff\r\n', '\x00\x01\xfe'],
  ['default', 'node', 'empty', ''],
  ['default', 'node', 'replaced', 'new'],
  ['default', 'node', 'counter', '42'],
  ['default', 'node', 'until 2200', 'later', YEAR_2200_MS],
  ['default', 'node', 'large', `${longValue('large', 200_000)}tail`],
  ['default', 'node', 'tail:a', '1'],
  ['default', 'node', 'tail:b', '2'],
  ['default', 'shared', 'replaced', 'in the shared scope'],
  ['läden', 'node', 'replaced', 'of another tenant'],
  ['shop', 'node', 'after the flush', 'kept'],
  ['shop', 'shared', 'before the flush', 'kept'],
);

export const TIER_KEYS = rows(
  ['default', 'node', 'small', longValue('small', 1000), YEAR_2200_MS],
  ['läden', 'shared', 'large', longValue('large', 200_000)],
  ...Array.from({ length: 14 }, (_, index) => {
    return ['default', 'node', `filler ${index}`, longValue(index, 500_000)];
  }),
);

const UNCHANGED = [
  ['default', 'shared', '\x00\xff\r\n', '\x00\x01\xfe'],
  ['default', 'shared', 'until 2200', 'later', YEAR_2200_MS],
  ['default', 'shared', 'large', longValue('large', 600_000)],
  ['läden', 'shared', 'replaced', 'of another tenant'],
];

/** As the checkpoints and the replicas have them. */
export const CHECKPOINT_KEYS = rows(
  ...UNCHANGED,
  ['default', 'shared', 'replaced', 'old'],
  ['default', 'shared', 'deleted', longValue('deleted', 3000)],
  ['default', 'shared', 'counter', '40'],
  ['shop', 'shared', 'flushed', longValue('flushed', 3000)],
);

export const LOG_KEYS = rows(
  ...UNCHANGED,
  ['default', 'shared', 'replaced', 'new'],
  ['default', 'shared', 'counter', '42'],
  ['default', 'shared', 'guarded', 'first'],
  ['default', 'shared', '{group}a', '1'],
  ['default', 'shared', '{group}b', '2'],
  ['default', 'shared', 'uploaded', longValue('uploaded', 600_000)],
  ['shop', 'shared', 'after the flush', 'kept'],
);

/** Every key of every tenant and scope, by way of an export. */
export async function keysOf(sidecar) {
  return contentsOf(await exportFrom(sidecar));
}

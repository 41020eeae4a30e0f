// Generators of single arguments. Few distinct keys are used, so that commands collide.
import fc from 'fast-check';
import { KiB, noise } from '../../harness/bytes.js';

const INT64_MAX = '9223372036854775807';
const INT64_MIN = '-9223372036854775808';
const YEAR_2100_SECONDS = 4_102_444_800;

/** Weighted choice among `[weight, generator]` pairs. */
export function weighted(...choices) {
  return fc.oneof(...choices.map(([weight, arbitrary]) => ({ weight, arbitrary })));
}

export const key = weighted(
  [8, fc.constantFrom('a', 'b', 'c')],
  [2, fc.constantFrom('', 'A', '\x00\xff\r\n', 'with space', 'k'.repeat(4 * KiB))],
);

const badInteger = fc.constantFrom(
  ...['', 'x', '1.5', ' 1', '1 ', '+1', '01', '-0', '-', '1e3', '0x10', '1\x00'],
  ...['9223372036854775808', '-9223372036854775809', '99999999999999999999999'],
);

export const integer = weighted(
  [8, fc.integer({ min: -20, max: 20 }).map(String)],
  [2, fc.constantFrom(INT64_MAX, INT64_MIN, '9223372036854775806', '-9223372036854775807')],
  [1, badInteger],
);

export const smallValue = fc.oneof(
  integer,
  fc.uint8Array({ maxLength: 40 }).map((bytes) => Buffer.from(bytes).toString('latin1')),
  fc.constantFrom('', '\r\n', '$5\r\nhello\r\n', '*1\r\n'),
);

/** Stands for a long value until it is sent, which keeps a counterexample readable. */
class LargeValue {
  constructor(label, sizeBytes) {
    this.label = label;
    this.sizeBytes = sizeBytes;
  }

  resolve() {
    return noise(this.label, this.sizeBytes);
  }
}

const sizeBytes = fc.oneof(
  fc.integer({ min: 4 * KiB - 2, max: 4 * KiB + 2 }),
  fc.integer({ min: 64 * KiB - 2, max: 64 * KiB + 2 }),
  fc.integer({ min: 1, max: 70 * KiB }),
  fc.integer({ min: 200_000, max: 400_000 }),
);

export const anyValue = weighted(
  [1, smallValue],
  [3, fc.tuple(fc.nat(1000), sizeBytes).map(([label, size]) => new LargeValue(label, size))],
);

export const offset = fc.oneof(
  integer,
  sizeBytes.map(String),
  sizeBytes.map((size) => String(-size)),
);

/**
 * A lifetime of days that differs at each position in a sequence. With two equal ones, the result
 * of GT and LT would depend on whether a millisecond had passed between them.
 */
class Lifetime {
  constructor(rank, unitsPerSecond) {
    this.rank = rank;
    this.unitsPerSecond = unitsPerSecond;
  }

  resolve(position) {
    return String((this.rank * 1_000_000 + position * 1000) * this.unitsPerSecond);
  }
}

// Every time is long past, far ahead or invalid, so that no reply depends on the clock.
const rank = fc.integer({ min: 1, max: 4 });
const neverAhead = fc.oneof(fc.constantFrom('0', '-1', '-100000'), badInteger);

function lifetime(unitsPerSecond) {
  return weighted(
    [8, rank.map((value) => new Lifetime(value, unitsPerSecond))],
    [2, neverAhead],
    [1, fc.constant(INT64_MAX)],
  );
}

function instant(unitsPerSecond) {
  return weighted(
    [8, rank.map((value) => String((YEAR_2100_SECONDS + value * 1000) * unitsPerSecond))],
    [2, neverAhead],
    [1, fc.constant('1000')],
  );
}

export const seconds = lifetime(1);
export const milliseconds = lifetime(1000);
export const unixSeconds = weighted([10, instant(1)], [1, fc.constant(INT64_MAX)]);
export const unixMilliseconds = instant(1000);

/** Turns a generated command into the strings that are sent. */
export function resolveCommand(command, position) {
  return command.map((arg) => (typeof arg === 'string' ? arg : arg.resolve(position)));
}

// Payloads of a partition's log, as docs/internals/format.md specifies them.

/** @typedef {number | string | Buffer} Field A number is below 128. The others follow their sizes. */

/**
 * @param {Field[]} fields
 * @returns {Buffer}
 */
function encode(fields) {
  const parts = fields.flatMap((field) =>
    typeof field === 'number' ? [Buffer.of(field)] : [Buffer.of(field.length), Buffer.from(field)],
  );
  return Buffer.concat(parts);
}

/** @type {(...effects: Field[][]) => Buffer} */
const payload = (...effects) => encode([2, ...effects.flat()]);

const WHOLE = [1, 'a', 0, 0];
const SHARDED = [1, 'd', 1, 0];
const VERSION = [2, 7];
const CHANNEL_ID = Array.from({ length: 16 }, () => 1);
const TRANSACTION = payload(WHOLE, VERSION, [5, 'k', 0, 0, 'value'], [3], [5, 'l', 0, 9, '']);

const LOGS = [
  [TRANSACTION, payload(WHOLE, [7, 'k']), payload(WHOLE, [8])],
  [payload(SHARDED, [9, 'layout', 'sharded'], VERSION, [5, 'b', 0, 0, 'v'], [8], [10, 'layout'])],
  [payload([4, ...CHANNEL_ID, 5], [11, 1, 0, '+OK'], [11, 3, 2, '']), payload([12, ...CHANNEL_ID])],
  [
    TRANSACTION,
    payload(WHOLE, [13, 1, 6, 0, 'abc']),
    payload(WHOLE, [13, 1, 6, 3, 'def']),
    payload(WHOLE, VERSION, [6, 'k', 0, 0, 5, encode([1, 1, 0, 'tail'])], [14, 1]),
  ],
  [
    payload([15, TRANSACTION.length, 0, TRANSACTION.subarray(0, 9)]),
    payload([15, TRANSACTION.length, 9, TRANSACTION.subarray(9)]),
  ],
];

export const EFFECT_SEEDS = LOGS.map(encode);

// Records of 100 bytes, ordered by their first six.
const RECORD_BYTES = 100;
const KEY_BYTES = 6;

function keysOf(records) {
  if (records.length % RECORD_BYTES !== 0) {
    throw new Error(`${records.length} bytes are not whole records of ${RECORD_BYTES}`);
  }
  const keys = new Float64Array(records.length / RECORD_BYTES);
  return keys.map((_, index) => records.readUIntBE(index * RECORD_BYTES, KEY_BYTES));
}

function gather(records, indexes) {
  const gathered = Buffer.alloc(indexes.length * RECORD_BYTES);
  indexes.forEach((from, to) => {
    records.copy(gathered, to * RECORD_BYTES, from * RECORD_BYTES, (from + 1) * RECORD_BYTES);
  });
  return gathered;
}

/** Splits by ranges of keys, so that the sorted ranges in a row are the sorted whole. */
function partition(records, count) {
  const ranges = Array.from({ length: count }, () => []);
  keysOf(records).forEach((key, index) => {
    ranges[Math.floor((key / 256 ** KEY_BYTES) * count)].push(index);
  });
  return ranges.map((indexes) => gather(records, indexes));
}

function sort(records) {
  const keys = keysOf(records);
  const order = [...keys.keys()].sort((a, b) => keys[a] - keys[b]);
  return gather(records, order);
}

module.exports = { RECORD_BYTES, partition, sort };

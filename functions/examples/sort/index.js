// A map-reduce sort, whose stages pass their data through the sidecar:
//   JOB/input/MAPPER -> JOB/shuffle/REDUCER/MAPPER -> JOB/output/REDUCER
const { randomBytes } = require('node:crypto');
const { action } = require('@nearstore/client');
const { RECORD_BYTES, partition, sort } = require('./records.js');

const MAX_WORKERS = 256;
const MAX_RECORDS = 200_000;
const RECORDS_PER_CHUNK = 5000;
const MAPPER_TIMEOUT_MS = 240_000;
// What an abandoned job leaves behind goes away by itself.
const FOR_AN_HOUR = { ttlMs: 3_600_000 };

function wholeNumber(params, name, least, most) {
  const value = params[name];
  if (Number.isInteger(value) && value >= least && value <= most) return value;
  throw new Error(`${name} is a whole number from ${least} to ${most}`);
}

function stage(handler) {
  const checked = (params, store) => {
    if (typeof params.job !== 'string' || params.job === '') throw new Error('job needs a name');
    return handler(params, store.bytes);
  };
  return action(checked, { class: 'batch' });
}

function* randomRecords(count) {
  for (let left = count; left > 0; left -= RECORDS_PER_CHUNK) {
    yield randomBytes(Math.min(left, RECORDS_PER_CHUNK) * RECORD_BYTES);
  }
}

exports.generate = stage(async (params, store) => {
  const mapper = wholeNumber(params, 'mapper', 0, MAX_WORKERS - 1);
  const records = wholeNumber(params, 'records', 0, MAX_RECORDS);
  await store.writeStream(`${params.job}/input/${mapper}`, randomRecords(records), FOR_AN_HOUR);
  return { records };
});

exports.map = stage(async (params, store) => {
  const mapper = wholeNumber(params, 'mapper', 0, MAX_WORKERS - 1);
  const reducers = wholeNumber(params, 'reducers', 1, MAX_WORKERS);
  const inputKey = `${params.job}/input/${mapper}`;
  const input = await store.get(inputKey);
  if (input === undefined) throw new Error(`${inputKey} is missing; run generate first`);

  const shares = partition(input, reducers);
  // A reducer waits for each share by itself, so the shares need no hash tag to appear together.
  const shareKey = (reducer) => `${params.job}/shuffle/${reducer}/${mapper}`;
  await Promise.all(shares.map((share, to) => store.set(shareKey(to), share, FOR_AN_HOUR)));
  return { records: input.length / RECORD_BYTES };
});

exports.reduce = stage(async (params, store) => {
  const reducer = wholeNumber(params, 'reducer', 0, MAX_WORKERS - 1);
  const mappers = wholeNumber(params, 'mappers', 1, MAX_WORKERS);
  const shareKey = (_, mapper) => `${params.job}/shuffle/${reducer}/${mapper}`;
  const keys = Array.from({ length: mappers }, shareKey);

  // Waiting on the keys lets reducers start before the mappers, with no coordinator.
  const shares = await Promise.all(keys.map((key) => store.wait(key, MAPPER_TIMEOUT_MS)));
  const missing = keys.filter((_, mapper) => shares[mapper] === undefined);
  if (missing.length > 0) throw new Error(`no mapper wrote ${missing.join(', ')}`);

  const output = `${params.job}/output/${reducer}`;
  const sorted = sort(Buffer.concat(shares));
  await store.set(output, sorted, FOR_AN_HOUR);
  await store.deleteMany(keys);
  return { output, records: sorted.length / RECORD_BYTES };
});

// Synthetic workloads in which some keys are far more popular than others.
import type { Random } from '../../../../control/learning/random.js';
import type { Op } from '../../../workload/trace/trace.js';
import type { TimedRequest } from './requests.js';
import { exponential, sizesAround, zipfRank } from './draws.js';

const KEYS = 20_000;

function mixedOp(random: Random, writeRatio: number): Op {
  return random.chance(writeRatio) ? 'put' : 'get';
}

/** Popularity that never changes. */
export function* zipf(random: Random): Generator<TimedRequest> {
  const sizeOf = sizesAround(random, 8192, 1);
  for (let timeSeconds = 0; ; timeSeconds += exponential(random, 1)) {
    const keyId = zipfRank(random, KEYS, 0.9);
    yield { timeSeconds, op: mixedOp(random, 0.3), keyId, sizeBytes: sizeOf(keyId) };
  }
}

/** Four requests in five go to a hot set, which is replaced every 10,000 or so. */
export function* shifting(random: Random): Generator<TimedRequest> {
  const sizeOf = sizesAround(random, 4096, 0.5);
  let firstHot = 0;
  for (let timeSeconds = 0; ; timeSeconds += exponential(random, 1)) {
    if (random.chance(1 / 10_000)) firstHot = random.integer(0, KEYS - 1);
    const keyId = random.chance(0.8)
      ? (firstHot + zipfRank(random, 1000, 0.5)) % KEYS
      : random.integer(0, KEYS - 1);
    yield { timeSeconds, op: mixedOp(random, 0.1), keyId, sizeBytes: sizeOf(keyId) };
  }
}

/** Zipf, beside scans that read 3,000 cold keys in a row. */
export function* scans(random: Random): Generator<TimedRequest> {
  const sizeOf = sizesAround(random, 16_384, 0.5);
  let scanned = 0;
  let leftToScan = 0;
  for (let timeSeconds = 0; ; timeSeconds += exponential(random, 1)) {
    if (leftToScan === 0 && random.chance(1 / 6000)) leftToScan = 3000;
    const isScan = leftToScan > 0 && random.chance(0.8);
    if (isScan) leftToScan--;
    const keyId = isScan ? KEYS + (scanned++ % 12_000) : zipfRank(random, 5000, 0.9);
    const op = isScan ? 'get' : mixedOp(random, 0.2);
    yield { timeSeconds, op, keyId, sizeBytes: sizeOf(keyId) };
  }
}

/** Tiny values that are written once, and read most while they are new. */
export function* latest(random: Random): Generator<TimedRequest> {
  const sizeOf = sizesAround(random, 30, 0.6);
  let count = 0;
  for (let timeSeconds = 0; ; timeSeconds += exponential(random, 1)) {
    const isNew = count === 0 || random.chance(0.2);
    const keyId = isNew ? count++ : count - 1 - zipfRank(random, count, 0.99);
    yield { timeSeconds, op: isNew ? 'put' : 'get', keyId, sizeBytes: sizeOf(keyId) };
  }
}

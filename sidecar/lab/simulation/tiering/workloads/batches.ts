// Synthetic workloads that come in bursts.
import type { Random } from '../../../../control/learning/random.js';
import type { Op } from '../../../workload/trace/trace.js';
import type { TimedRequest } from './requests.js';
import { exponential, sizesAround, zipfRank } from './draws.js';

const SMALL_KEYS = 4000;
const LARGE_KEYS = 20_000;

/** A trickle of small requests, and bursts, 30 times as fast, that write or read large extents. */
export function* bursty(random: Random): Generator<TimedRequest> {
  const smallSizeOf = sizesAround(random, 4096, 0.8);
  const largeSizeOf = sizesAround(random, 49_152, 0.3);
  let timeSeconds = 0;
  let first = 0;
  const small = (meanGapSeconds: number): TimedRequest => {
    timeSeconds += exponential(random, meanGapSeconds);
    const keyId = zipfRank(random, SMALL_KEYS, 0.9);
    const op = random.chance(0.6) ? 'put' : 'get';
    return { timeSeconds, op, keyId, sizeBytes: smallSizeOf(keyId) };
  };
  for (;;) {
    for (let left = random.integer(200, 2000); left > 0; left--) yield small(1);
    const op = random.chance(0.55) ? 'put' : 'get';
    // Half of the bursts go over the extent of the one before.
    if (random.chance(0.5)) first = random.integer(0, LARGE_KEYS - 1);
    const length = random.logBetween(200, 6000);
    for (let offset = 0; offset < length; offset++) {
      timeSeconds += exponential(random, 1 / 30);
      const keyId = SMALL_KEYS + ((first + offset) % LARGE_KEYS);
      yield { timeSeconds, op, keyId, sizeBytes: largeSizeOf(keyId) };
      if (random.chance(0.2)) yield small(1 / 30);
    }
  }
}

/** Jobs in stages. Each task reads a few files of the stage before, and writes two of its own. */
export function* pipeline(random: Random): Generator<TimedRequest> {
  const sizesBytes: number[] = [];
  let timeSeconds = 0;
  const request = (op: Op, keyId: number): TimedRequest => {
    timeSeconds += exponential(random, 0.05);
    return { timeSeconds, op, keyId, sizeBytes: sizesBytes[keyId] ?? 0 };
  };
  const newFile = (medianBytes: number): number =>
    sizesBytes.push(Math.ceil(medianBytes * Math.exp(0.5 * random.normal()))) - 1;

  for (;;) {
    const settings = newFile(300);
    let inputs = Array.from({ length: random.integer(100, 1000) }, () => newFile(1e6));
    for (let stage = random.integer(2, 5); stage > 0; stage--) {
      const outputs: number[] = [];
      const medianBytes = random.logBetween(1e4, 4e6);
      const fanIn = random.integer(1, 6);
      for (let task = random.integer(100, 1500); task > 0; task--) {
        timeSeconds += exponential(random, 1);
        yield request('get', settings);
        for (let read = 0; read < fanIn; read++) yield request('get', random.pick(inputs));
        const output = newFile(medianBytes);
        outputs.push(output);
        yield request('put', output);
        yield request('put', newFile(200));
      }
      if (random.chance(0.3)) for (const input of inputs) yield request('del', input);
      timeSeconds += exponential(random, 500);
      inputs = outputs;
    }
  }
}

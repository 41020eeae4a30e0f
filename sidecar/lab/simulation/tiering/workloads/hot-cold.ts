// The workload of Vengerov's section 5, with a KiB for its unit of size.
import type { Random } from '../../../../control/learning/random.js';
import type { TimedRequest } from './requests.js';
import { exponential } from './draws.js';

const FILES = 1000;
const UNIT_BYTES = 1024;
const LARGEST_UNITS = [1167, 655, 399, 271, 207, 175, 143, 128, 111, 95, 95];
const HOT = { rate: 0.5, switchChance: 0.005 };
const COLD = { rate: 0.01, switchChance: 0.2 };

/** The paper lists the largest. The rest are quantiles of its Pareto distribution, as its are. */
function sizeBytesOf(rank: number): number {
  return UNIT_BYTES * (LARGEST_UNITS[rank] ?? Math.floor(FILES / (rank + 1)));
}

export function* hotCold(random: Random): Generator<TimedRequest> {
  const hot: number[] = [];
  const cold: number[] = [];
  for (let file = 0; file < FILES; file++) (random.chance(0.5) ? hot : cold).push(file);

  for (let timeSeconds = 0; ;) {
    const hotRate = hot.length * HOT.rate;
    const totalRate = hotRate + cold.length * COLD.rate;
    timeSeconds += exponential(random, 1 / totalRate);
    const isHot = random.chance(hotRate / totalRate);
    const [files, others] = isHot ? [hot, cold] : [cold, hot];
    const keyId = random.pick(files);
    yield {
      timeSeconds,
      op: random.chance(0.5) ? 'put' : 'get',
      keyId,
      sizeBytes: sizeBytesOf(keyId),
    };
    if (random.chance((isHot ? HOT : COLD).switchChance)) {
      others.push(...files.splice(files.indexOf(keyId), 1));
    }
  }
}

// A hill climber that needs no model (docs/internals/simulation.md). Its constants were
// tuned on random scenarios, none of them on optane-1.
import { withinLimits } from '../../observation/observation.js';
import { sizeBatch } from './batch-pool.js';
import { settleContest } from './contest.js';
import { sizeInteractive } from './interactive-pool.js';
import type { PoolPolicy } from '../policy.js';

export const HEURISTIC: PoolPolicy = {
  decide(history) {
    const pools = settleContest(history) ?? {
      interactive: sizeInteractive(history),
      batch: sizeBatch(history),
    };
    return withinLimits(pools, history[0]);
  },
};

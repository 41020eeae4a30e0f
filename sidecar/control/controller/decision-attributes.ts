import type { Decision } from '../../bus/messages.js';
import type { PoolSizes } from '../../engine/lanes/lanes.js';
import type { Attributes } from '../../system/tracing/span.js';

export function attributesOfPools(when: 'before' | 'decided', pools: PoolSizes): Attributes {
  return {
    [`nearstore.threads.interactive.${when}`]: pools.interactive,
    [`nearstore.threads.batch.${when}`]: pools.batch,
  };
}

export function attributesOfDecision(decision: Decision): Attributes {
  return {
    'nearstore.node': decision.node,
    'nearstore.policy': decision.policy,
    'nearstore.reason': decision.reason,
    'nearstore.exploring': decision.isExploring,
    'nearstore.overloaded': decision.isOverloaded,
    ...attributesOfPools('decided', decision.pools),
  };
}

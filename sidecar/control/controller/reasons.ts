import { isMet, type Verdict } from './observation/sla.js';

const MAX_NAME_LENGTH = 100;

function describeMiss({ tenant, target, shortfall }: Verdict): string {
  const name = tenant.slice(0, MAX_NAME_LENGTH);
  return target === 'p99'
    ? `the p99 of ${name} is ${shortfall.toFixed(2)} times its target`
    : `${name} gets ${Math.floor(100 / shortfall)}% of its throughput`;
}

/** How a node stands, for an operator. It names the two worst misses. */
export function describeStanding(verdicts: readonly Verdict[], isOverloaded: boolean): string {
  const misses = verdicts.filter((each) => !isMet(each)).sort((a, b) => b.shortfall - a.shortfall);
  if (misses.length === 0) return 'all SLAs are met';
  const more = misses.length > 2 ? [`${misses.length - 2} more are missed`] : [];
  const standing = [...misses.slice(0, 2).map(describeMiss), ...more].join('; ');
  return isOverloaded ? `the SLAs cannot all be met: ${standing}` : standing;
}

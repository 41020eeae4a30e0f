// A sharded tenant's quota, divided among the partitions.
import type { Amount } from '../../engine/cluster-types.js';
import { Round } from './round.js';
import type { SharedTenant } from './shared-tenant.js';

const ALLOWANCE_FACT = 'allowance';
export const ALLOWANCE_ROUND_FACT = 'allowance-round';
/** The quota that the last round divided. It is absent while a round is under way. */
export const DIVIDED_FACT = 'divided';

export const formatAmount = ({ bytes, keys }: Amount): string => `${bytes} ${keys}`;

const sum = (numbers: number[]): number => numbers.reduce((total, each) => total + each, 0);

/**
 * Each partition keeps what it uses, and gets what it wants if that fits. Half of the rest goes to
 * those that wanted more, since they will again, and half is spread evenly.
 */
export function divide(
  limit: number,
  uses: number[],
  wants: ReadonlyMap<number, number>,
): number[] {
  let free = limit - sum(uses);
  // Above a lowered quota, nothing may grow back.
  if (free < 0) return uses.map(() => 0);
  const shares = [...uses];
  const growing = new Set<number>();
  for (const [partition, total] of wants) {
    const extra = total - (uses[partition] ?? 0);
    if (extra <= 0 || extra > free) continue;
    shares[partition] = total;
    growing.add(partition);
    free -= extra;
  }
  const bonus = growing.size === 0 ? 0 : Math.floor(free / 2 / growing.size);
  const even = Math.floor((free - bonus * growing.size) / uses.length);
  return shares.map((share, partition) => share + even + (growing.has(partition) ? bonus : 0));
}

/** Spares a tenant that is at its quota a round for every refused write. */
export async function mayGrant(
  tenant: SharedTenant,
  quota: Amount,
  wants: ReadonlyMap<number, Amount>,
): Promise<boolean> {
  const uses = await tenant.uses('sharded');
  return [...wants].some(([partition, want]) =>
    (['bytes', 'keys'] as const).every((measure) => {
      const extra = want[measure] - (uses[partition]?.[measure] ?? 0);
      return extra <= 0 || extra <= quota[measure] - sum(uses.map((use) => use[measure]));
    }),
  );
}

/** Every partition logs an allowance of nothing before any gets its new one. */
export async function divideQuota(
  tenant: SharedTenant,
  quota: Amount,
  lastToken: string,
  wants: ReadonlyMap<number, Amount> = new Map(),
): Promise<void> {
  const round = new Round(tenant, ALLOWANCE_ROUND_FACT);
  await round.begin({ [ALLOWANCE_FACT]: '', [DIVIDED_FACT]: '' }, lastToken);
  const uses = await tenant.uses('sharded');
  const sharesOf = (measure: keyof Amount): number[] =>
    divide(
      quota[measure],
      uses.map((use) => use[measure]),
      new Map([...wants].map(([partition, want]) => [partition, want[measure]])),
    );
  const [bytes, keys] = [sharesOf('bytes'), sharesOf('keys')];
  await round.end((partition) => ({
    [ALLOWANCE_FACT]: formatAmount({ bytes: bytes[partition] ?? 0, keys: keys[partition] ?? 0 }),
    [DIVIDED_FACT]: formatAmount(quota),
  }));
}

import type { Layout } from '../../engine/transfer-types.js';
import type { TenantFacts } from './facts.js';
import { FROZEN, homePartition, LAYOUT_FACT } from './layout.js';
import { Round } from './round.js';

export const LAYOUT_TOKEN_FACT = 'layout-round';

/** The layout in which the tenant has keys, if it has any. */
export async function layoutInUse(
  facts: TenantFacts,
  partitions: number,
): Promise<Layout | undefined> {
  const whole = await facts.use(homePartition(facts.tenant, partitions), 'whole');
  if (whole.keys > 0) return 'whole';
  const uses = await facts.uses(partitions);
  return uses.some(({ keys }) => keys > 0) ? 'sharded' : undefined;
}

/** Freezes the tenant, and gives it the wanted layout unless it has keys. Resolves with its layout. */
export async function changeLayout(
  facts: TenantFacts,
  partitions: number,
  wanted: Layout,
): Promise<Layout> {
  const round = new Round(facts, partitions, LAYOUT_TOKEN_FACT);
  await round.begin({ [LAYOUT_FACT]: FROZEN });
  const layout = (await layoutInUse(facts, partitions)) ?? wanted;
  await round.end(() => ({ [LAYOUT_FACT]: layout === 'sharded' ? layout : '' }));
  return layout;
}

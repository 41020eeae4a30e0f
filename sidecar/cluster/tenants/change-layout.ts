import type { Layout } from '../../engine/transfer-types.js';
import { FROZEN, LAYOUT_FACT, LAYOUT_TOKEN_FACT } from './facts.js';
import { Round } from './round.js';
import type { SharedTenant } from './shared-tenant.js';

/** The layout in which the tenant has keys, if it has any. */
export async function layoutInUse(tenant: SharedTenant): Promise<Layout | undefined> {
  for (const layout of ['whole', 'sharded'] as const) {
    if ((await tenant.uses(layout)).some(({ keys }) => keys > 0)) return layout;
  }
  return undefined;
}

/** Freezes the tenant, and gives it the wanted layout unless it has keys. Resolves with its layout. */
export async function changeLayout(tenant: SharedTenant, wanted: Layout): Promise<Layout> {
  const round = new Round(tenant, LAYOUT_TOKEN_FACT);
  await round.begin({ [LAYOUT_FACT]: FROZEN });
  const layout = (await layoutInUse(tenant)) ?? wanted;
  await round.end(() => ({ [LAYOUT_FACT]: layout === 'sharded' ? layout : '' }));
  return layout;
}

import type { Layout } from '../../../engine/transfer-types.js';

export interface TenantSize {
  tenant: string;
  home: number;
  sizeBytes: number;
  /** By its settings. */
  isSharded: boolean;
}

/**
 * A tenant that fits one node is whole. If the cluster's keys do not fit one node together, a node
 * holds several partitions of a larger total. The whole tenants of one partition then get half of a
 * node's room, the smallest first. The others stay sharded, as the first release had them.
 */
export function chooseLayouts(tenants: TenantSize[], roomBytes: number): Map<string, Layout> {
  const totalBytes = tenants.reduce((sum, { sizeBytes }) => sum + sizeBytes, 0);
  const limitBytes = totalBytes <= roomBytes ? roomBytes : roomBytes / 2;
  const usedBytes = new Map<number, number>();
  const layouts = new Map<string, Layout>();
  for (const each of tenants.toSorted((first, second) => first.sizeBytes - second.sizeBytes)) {
    const withItBytes = (usedBytes.get(each.home) ?? 0) + each.sizeBytes;
    const isWhole = !each.isSharded && withItBytes <= limitBytes;
    if (isWhole) usedBytes.set(each.home, withItBytes);
    layouts.set(each.tenant, isWhole ? 'whole' : 'sharded');
  }
  return layouts;
}

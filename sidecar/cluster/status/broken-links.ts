import type { Heartbeat } from '../../bus/cluster-messages.js';
import { formatAddress } from '../../config/values/values.js';

/** Live nodes that cannot connect to another live node, all for one reason. */
export interface BrokenLink {
  from: string[];
  to: string;
  /** The `--peer` of that one. */
  address: string;
  reason: string;
}

export function findBrokenLinks(members: Heartbeat[]): BrokenLink[] {
  const addresses = new Map(members.map(({ node, address }) => [node, address]));
  const links = new Map<string, BrokenLink>();
  for (const { node: from, unreachable = [] } of members) {
    for (const { node: to, reason } of unreachable) {
      const address = addresses.get(to);
      if (!address) continue;
      const key = JSON.stringify([to, reason]);
      const link = links.get(key) ?? { from: [], to, address: formatAddress(address), reason };
      link.from.push(from);
      links.set(key, link);
    }
  }
  return Array.from(links.values(), (link) => ({ ...link, from: link.from.sort() }));
}

import type { PartitionCensus, Replica } from '../assignment/census.js';
import { missingHolders } from './problems.js';

/** What `cluster recover` would do to one partition. */
export interface Loss {
  partition: number;
  /** The node whose replica becomes the history, and the last record of that. */
  kept: string;
  sequence: number;
  /** Nodes with another history. Each exports its replica. */
  forked: string[];
  /** Nodes that do not answer. Writes that only they have are lost, or exported if they return. */
  missing: string[];
  /** The replicas that can be kept. Without a fork there is only one. */
  sides: Pick<Replica, 'node' | 'sequence' | 'side'>[];
}

/** For the partitions that cannot mend themselves. `keep` chooses among forked replicas. */
export function planLosses(census: PartitionCensus[], keep?: string): Loss[] {
  return census.flatMap((each, partition) => {
    const stuck = each.replicas.filter(({ state }) => state === 'broken' || state === 'forked');
    const isForked = stuck.some(({ state }) => state === 'forked');
    const missing = missingHolders(each);
    if (!isForked && (each.owner !== undefined || missing.length === 0)) return [];
    const chosen = isForked ? stuck.find(({ node }) => node === keep) : undefined;
    const kept = chosen ?? stuck.find(({ isMostAdvanced }) => isMostAdvanced) ?? stuck[0];
    if (kept === undefined) return [];
    const others = each.replicas.filter(({ node, epoch }) => node !== kept.node && epoch > 0);
    const forked = isForked ? others.map(({ node }) => node).sort() : [];
    const sides = (isForked ? stuck : [kept])
      .filter(({ sequence }) => sequence > 0)
      .map(({ node, sequence, side }) => ({ node, sequence, side }));
    return [{ partition, kept: kept.node, sequence: kept.sequence, forked, missing, sides }];
  });
}

import type { Heartbeat } from '../../bus/cluster-messages.js';

/** An owner that has served for this long has seen all that an absent node could have written. */
const SERVED_MS = 3000;

/**
 * Holders that have gone. Should Kafka lose records, one of them may have the last copy, so each
 * stays a holder until its partition has been served without it.
 */
export class Absentees {
  /** By partition and node: since when the partition has been served without it, if it is. */
  #servedSinceMs: Map<string, number | undefined>[] = [];

  /** `named` are all that this node or another takes for holders. Returns those that still count. */
  review(partition: number, named: string[], isServed: boolean, nowMs: number): string[] {
    const earlier = this.#servedSinceMs[partition];
    const since = (node: string) => (isServed ? (earlier?.get(node) ?? nowMs) : undefined);
    this.#servedSinceMs[partition] = new Map(named.map((node) => [node, since(node)]));
    return named.filter((node) => nowMs - (since(node) ?? nowMs) < SERVED_MS);
  }
}

/** The holders that are not members, for a heartbeat. */
export function listAbsent(
  holders: readonly string[][],
  isMember: (node: string) => boolean,
): Heartbeat['absent'] {
  const absent = new Map<string, number[]>();
  for (const [partition, nodes] of holders.entries()) {
    for (const node of nodes.filter((each) => !isMember(each))) {
      absent.set(node, [...(absent.get(node) ?? []), partition]);
    }
  }
  return Array.from(absent, ([node, partitions]) => ({ node, partitions }));
}

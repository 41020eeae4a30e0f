/**
 * Picks one of each partition's candidates, so that no node owns two more than a node that it could
 * hand one to, directly or through others. It starts from each first candidate and departs from
 * that only for evenness, so a change of members moves few owners.
 */
export function spreadOwners(candidates: readonly string[][]): (string | undefined)[] {
  const owners = candidates.map(([first]) => first);
  const owned = new Map(candidates.flat().map((node) => [node, new Set<number>()]));
  for (const [partition, [first = '']] of candidates.entries()) owned.get(first)?.add(partition);
  const countOf = (node: string) => owned.get(node)?.size ?? 0;

  /** Searches breadth first, and shifts one partition along each step of the path. */
  const relieve = (source: string): boolean => {
    const steps = new Map<string, { from: string; partition: number } | null>([[source, null]]);
    for (const node of steps.keys()) {
      if (countOf(node) <= countOf(source) - 2) {
        for (let to = node, step = steps.get(to); step; to = step.from, step = steps.get(to)) {
          owned.get(step.from)?.delete(step.partition);
          owned.get(to)?.add(step.partition);
          owners[step.partition] = to;
        }
        return true;
      }
      for (const partition of owned.get(node) ?? []) {
        for (const next of candidates[partition] ?? []) {
          if (!steps.has(next)) steps.set(next, { from: node, partition });
        }
      }
    }
    return false;
  };

  for (let hasMoved = true; hasMoved;) {
    hasMoved = false;
    for (const node of owned.keys()) {
      while (countOf(node) > 1 && relieve(node)) hasMoved = true;
    }
  }
  return owners;
}

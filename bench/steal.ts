import fs from 'node:fs';

const STEAL_COLUMN = 7;

function readTicks(): { total: number; stolen: number } {
  const [summary = ''] = fs.readFileSync('/proc/stat', 'utf8').split('\n', 1);
  // The columns after this one are counted in the earlier ones too.
  const ticks = summary
    .split(/\s+/)
    .slice(1, STEAL_COLUMN + 2)
    .map(Number);
  return { total: ticks.reduce((sum, each) => sum + each), stolen: ticks[STEAL_COLUMN] ?? 0 };
}

/** Returns a function that gives the share of CPU time that a hypervisor has taken since. */
export function watchSteal(): () => number {
  const start = readTicks();
  return () => {
    const end = readTicks();
    return (end.stolen - start.stolen) / Math.max(1, end.total - start.total);
  };
}

export function describeSteal(share: number): string {
  return `The host took ${(100 * share).toFixed(0)}% of the CPU meanwhile.`;
}

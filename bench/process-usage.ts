import fs from 'node:fs';

/** The unit of times in /proc, which is the same on every Linux that Node supports. */
const TICKS_PER_SECOND = 100;

/** User and system time of a process's threads, and of its children that have ended. */
export function cpuSeconds(pid: number): number {
  const stat = fs.readFileSync(`/proc/${pid}/stat`, 'utf8');
  // The name before the fields may hold spaces.
  const fields = stat.slice(stat.lastIndexOf(')') + 2).split(' ');
  return fields.slice(11, 15).reduce((sum, ticks) => sum + Number(ticks), 0) / TICKS_PER_SECOND;
}

/** NaN once the process has gone. */
function residentBytes(pid: number, kind: 'RssAnon' | 'RssFile'): number {
  try {
    const status = fs.readFileSync(`/proc/${pid}/status`, 'utf8');
    return Number(new RegExp(`^${kind}:\\s+(\\d+) kB`, 'm').exec(status)?.[1]) * 1024;
  } catch {
    return NaN;
  }
}

/** Resident memory that belongs to no mapped file. */
export function anonymousBytes(pid: number): number {
  return residentBytes(pid, 'RssAnon');
}

/** All resident memory but the mappings of tmpfs, so with the code of Node and its libraries. */
export function unsharedBytes(pid: number): number {
  return anonymousBytes(pid) + residentBytes(pid, 'RssFile');
}

/** How far anonymous memory rose above its level at the start, while `work` ran. */
export async function peakGrowthBytes(pid: number, work: () => Promise<void>): Promise<number> {
  const startBytes = anonymousBytes(pid);
  let peakBytes = startBytes;
  const sample = (): void => {
    peakBytes = Math.max(peakBytes, anonymousBytes(pid));
  };
  const sampler = setInterval(sample, 2);
  try {
    await work();
  } finally {
    clearInterval(sampler);
  }
  sample();
  return peakBytes - startBytes;
}

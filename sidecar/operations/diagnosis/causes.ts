import type { Space } from '../../engine/types.js';
import type { Finding } from '../view-model/view.js';
import { isShortOfThreads, laneCauses } from './lane-causes.js';
import { RECENT_SECONDS, type Growth } from './recent-counts.js';
import type { SidecarStats } from '../stats/stats.js';
import type { Miss } from './step-history.js';
import { count, duration, partOf, percent, plural, printable } from '../view-model/wording.js';

export const NEARLY_FULL_PART = 0.9;
/** Fewer than one in a hundred do not reach a p99. */
export const TAIL_PART = 0.01;
/** A smaller value never leaves the pool. */
const LEAST_MOVED_BYTES = 256;
const BUSY_LOAD_PER_CORE = 1.5;

export interface Evidence {
  miss: Miss & { stepsAgo: number };
  stats: SidecarStats;
  growth: Growth | undefined;
  /** The whole machine's, over the last minute. */
  machine: { load: number; cores: number };
}

/** Of the part that any tenant may use, so that 1 is where refusals begin. */
export function poolFill({ usedBytes, capacityBytes, reserveBytes }: Space): number {
  return Math.min(1, partOf(usedBytes, capacityBytes - reserveBytes));
}

function writePart({ tenant, verdict }: Miss): number {
  return tenant.lanes[verdict.lane].writeRatio;
}

function garbageCollection({ miss, growth }: Evidence): Finding[] {
  if (growth === undefined || growth.forcedSlices === 0 || writePart(miss) < TAIL_PART) return [];
  const forced = `${plural(growth.forcedSlices, 'forced slice')} in ${count(growth.seconds)} s`;
  const text = `Garbage collection is behind (${forced}), and its writes may wait for it.`;
  return [{ code: 'gc', text }];
}

function slowTier({ miss, stats, growth }: Evidence): Finding[] {
  if (growth === undefined || writePart(miss) > 1 - TAIL_PART) return [];
  const { bytesPerSecond, requestsPerSecond, busyThreads } = miss.tenant.lanes[miss.verdict.lane];
  if (bytesPerSecond < LEAST_MOVED_BYTES * requestsPerSecond) return [];
  const allHits = growth.tierHits.reduce((total, hits) => total + hits, 0);
  // A few slow reads make a p99, but only many of them make a mean.
  const matters = (part: number, readUs: number) =>
    miss.verdict.target === 'p99'
      ? readUs >= (miss.tenant.sla.p99Us ?? 0) / 4
      : part * readUs >= partOf(1e6 * busyThreads, requestsPerSecond) / 10;
  return stats.tiers.flatMap(({ readLatencyUs }, index) => {
    const part = partOf(growth.tierHits[index] ?? 0, allHits);
    if (readLatencyUs === undefined || part < TAIL_PART || !matters(part, readLatencyUs)) return [];
    const text = `Tier ${index} serves ${percent(part)} of the node's reads of values that can move, in ${duration(readLatencyUs)} each. Some may be this tenant's.`;
    return [{ code: 'slow-tier', text }];
  });
}

function fullPool({ miss, stats: { store, tiers } }: Evidence): Finding[] {
  const part = poolFill(store);
  if (part < NEARLY_FULL_PART || writePart(miss) < TAIL_PART) return [];
  const waitsFor = tiers.length > 0 ? 'values to move to a tier' : 'garbage collection';
  const text = `The pool is ${percent(part)} full, so its writes may wait for ${waitsFor}.`;
  return [{ code: 'pool-full', text }];
}

function busyMachine({ machine: { load, cores } }: Evidence): Finding[] {
  if (cores === 0 || load < BUSY_LOAD_PER_CORE * cores) return [];
  const text = `The machine's load average is ${load.toFixed(1)} on ${plural(cores, 'core')}, so threads may wait for a CPU.`;
  return [{ code: 'machine-busy', text }];
}

/** They go by how the node stands now, which says nothing of a miss that is long past. */
const PRESENT_RULES = [garbageCollection, slowTier, fullPool, busyMachine];

function diskSyncs({ miss, stats: { storage } }: Evidence): Finding[] {
  const isOnDisk = storage.media === 'file' && !storage.isMemoryBacked;
  if (!isOnDisk || storage.durability !== 'power' || writePart(miss) < TAIL_PART) return [];
  const text = `${percent(writePart(miss))} of its requests were writes, which wait for the disk to sync (--durability power).`;
  return [{ code: 'disk-sync', text }];
}

function rollback({ miss, stats }: Evidence): Finding[] {
  // The guard rolls back at the end of the step that missed.
  const change = stats.control.changes.find(
    ({ kind, timeMs }) => kind === 'rollback' && Math.abs(timeMs - miss.timeMs) < 500,
  );
  if (change === undefined) return [];
  return [{ code: 'rollback', text: `The sidecar rolled back: ${printable(change.reason)}.` }];
}

function control({ miss, stats: { control } }: Evidence): Finding[] {
  const findings: Finding[] = [];
  if (control.isOverloaded) {
    const text = `The node is overloaded, so lanes are divided by weight. Its weight is ${miss.tenant.weight}.`;
    findings.push({ code: 'overload', text });
  }
  if (control.source === 'local') {
    const text = "The controller is silent, and the sidecar's own heuristic stands in.";
    findings.push({ code: 'controller-silent', text });
  }
  const isAdvisory = control.mode === 'recommend' || control.decision?.outcome === 'advisory';
  if (isShortOfThreads(miss) && (control.mode === 'off' || isAdvisory)) {
    const state = control.mode === 'off' ? 'is off' : 'only recommends';
    findings.push({ code: 'not-steered', text: `Control ${state}, so nothing resizes the pools.` });
  }
  return findings;
}

function unexplained({ tenant, verdict }: Miss): Finding {
  const { requestsPerSecond } = tenant.lanes[verdict.lane];
  const hint =
    verdict.target === 'p99' && requestsPerSecond < 100
      ? `With ${plural(requestsPerSecond, 'request')} a second, the p99 is the slowest one.`
      : 'A trace of a slow request shows where its time went.';
  return { code: 'unknown', text: `These figures show no cause. ${hint}` };
}

/** The likely causes of a miss: the tenant's own figures first, and then the node's. */
export function causesOf(evidence: Evidence): Finding[] {
  const { miss } = evidence;
  const isRecent = miss.stepsAgo <= RECENT_SECONDS;
  const findings = [
    ...laneCauses(miss),
    ...(isRecent ? PRESENT_RULES.flatMap((rule) => rule(evidence)) : []),
    ...diskSyncs(evidence),
    ...rollback(evidence),
  ];
  if (findings.length === 0) findings.push(unexplained(miss));
  return isRecent ? [...findings, ...control(evidence)] : findings;
}

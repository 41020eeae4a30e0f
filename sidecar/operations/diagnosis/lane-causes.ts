// What the step of a miss says by itself: where the tenant's time went, and who else was there.
import { clamp, type Lane } from '../../engine/lanes/lanes.js';
import type { Finding } from '../view-model/view.js';
import type { Miss } from './step-history.js';
import { duration, partOf, percent, plural, quoted } from '../view-model/wording.js';

/** From this part of a tenant's time in a lane, waiting for a thread counts as a cause. */
const QUEUEING_PART = 0.25;
/** A p99 needs only a few requests to wait, and in a pool this busy some wait long. */
const FULL_POOL_PART = 0.9;
const TAIL_QUEUEING_PART = 0.05;
/** Below this, a pool is not what requests wait for. */
const BUSY_POOL_PART = 0.5;
/** A mean of this part of a p99 target leaves the tail little room. */
const SLOW_SERVICE_PART = 0.2;

function waitingPart({ tenant, verdict }: Miss): number {
  const { queueLength, busyThreads } = tenant.lanes[verdict.lane];
  return partOf(queueLength, queueLength + busyThreads);
}

function busyPart({ lanes, verdict }: Miss): number {
  return clamp(partOf(lanes[verdict.lane].busyThreads, lanes[verdict.lane].threads), 0, 1);
}

function isQueueing(miss: Miss): boolean {
  const isTailAtRisk = miss.verdict.target === 'p99' && busyPart(miss) >= FULL_POOL_PART;
  return waitingPart(miss) >= (isTailAtRisk ? TAIL_QUEUEING_PART : QUEUEING_PART);
}

export function isShortOfThreads(miss: Miss): boolean {
  return isQueueing(miss) && busyPart(miss) >= BUSY_POOL_PART;
}

function describeBusiest({ busiest, lanes, tenant }: Miss, lane: Lane): string {
  const { name, lanes: used } = busiest[lane];
  const part = percent(clamp(partOf(used[lane].busyThreads, lanes[lane].busyThreads), 0, 1));
  const clients = plural(used[lane].clients, 'client');
  return name === tenant.name
    ? `${part} of that work was its own, from ${clients}`
    : `${part} of that work was for ${quoted(name)}, with ${clients}`;
}

function queueing(miss: Miss): Finding[] {
  if (!isQueueing(miss)) return [];
  const { lane } = miss.verdict;
  const wait = `Its requests spent ${percent(waitingPart(miss))} of their time in the ${lane} lane waiting for a thread.`;
  const pool = `The pool of ${miss.lanes[lane].threads} was ${percent(busyPart(miss))} busy`;
  if (isShortOfThreads(miss)) {
    return [{ code: 'queueing', text: `${wait} ${pool}, and ${describeBusiest(miss, lane)}.` }];
  }
  const text = `${wait} ${pool}, so they come in bursts, or the machine is short of CPU.`;
  return [{ code: 'bursts', text }];
}

function poolLimit(miss: Miss): Finding[] {
  const { lane } = miss.verdict;
  const { threads, minThreads, maxThreads } = miss.lanes[lane];
  if (!isShortOfThreads(miss) || threads < maxThreads) return [];
  const size = plural(threads, 'thread');
  if (minThreads === maxThreads) {
    const text = `The ${lane} pool is pinned at ${size} by pools.${lane}, so it cannot grow.`;
    return [{ code: 'pool-pinned', text }];
  }
  return [{ code: 'pool-at-limit', text: `The ${lane} pool is at its limit of ${size}.` }];
}

function slowService(miss: Miss): Finding[] {
  const { tenant, verdict, lanes } = miss;
  const { busyThreads, requestsPerSecond, clients } = tenant.lanes[verdict.lane];
  if (requestsPerSecond === 0) {
    return [
      { code: 'stalled', text: `None of its ${verdict.lane} requests ended in that second.` },
    ];
  }
  const meanUs = (1e6 * busyThreads) / requestsPerSecond;
  const held = `A request held its thread for ${duration(meanUs)} on average`;
  const findings: Finding[] = [];
  if (verdict.target === 'throughput') {
    if (isQueueing(miss)) return [];
    const text = `${held}, and waited little for one. Its ${plural(clients, 'client')} cannot move more at that pace.`;
    findings.push({ code: 'slow-service', text });
  } else {
    const part = partOf(meanUs, tenant.sla.p99Us ?? 0);
    if (part < SLOW_SERVICE_PART) return [];
    findings.push({
      code: 'slow-service',
      text: `${held}, which is ${percent(part)} of the target.`,
    });
  }
  const other = verdict.lane === 'batch' ? 'interactive' : 'batch';
  if (lanes[other].busyThreads >= 1) {
    const threads = plural(lanes[other].busyThreads, 'thread');
    const text = `The ${other} lane kept ${threads} busy on the same device and cores; ${describeBusiest(miss, other)}.`;
    findings.push({ code: 'other-lane', text });
  }
  return findings;
}

export function laneCauses(miss: Miss): Finding[] {
  return [...queueing(miss), ...poolLimit(miss), ...slowService(miss)];
}

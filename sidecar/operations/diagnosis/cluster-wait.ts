import type { Finding } from '../view-model/view.js';
import { count, duration, plural } from '../view-model/wording.js';
import { TAIL_PART, type Evidence } from './causes.js';
import { RECENT_SECONDS } from './recent-counts.js';

const CLUSTER_WAIT = 'cluster-wait';

/** Clients see more than the p99 target, for a wait that the SLA's verdict leaves out. */
export function clusterWaitWarnings(
  name: string,
  { stats, growth, miss }: Pick<Evidence, 'stats' | 'growth'> & Partial<Pick<Evidence, 'miss'>>,
): Finding[] {
  const targetUs = stats.tenants[name]?.sla.p99?.targetUs;
  if (stats.shared === undefined || growth === undefined || targetUs === undefined) return [];
  // The slow requests may then have been slow in the lanes.
  if (miss?.verdict.target === 'p99' && miss.stepsAgo <= RECENT_SECONDS) return [];
  const { requests = 0, slow = 0 } = growth.latencies.get(name) ?? {};
  if (slow <= TAIL_PART * requests) return [];
  const text = `${count(slow)} of its ${plural(requests, 'request')} in the last ${count(growth.seconds)} s took over ${duration(targetUs)}. They waited for an owner or for Kafka, which its SLA leaves out.`;
  return [{ code: CLUSTER_WAIT, text }];
}

export function isClusterWait({ code }: Finding): boolean {
  return code === CLUSTER_WAIT;
}

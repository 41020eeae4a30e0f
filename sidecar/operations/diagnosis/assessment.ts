import type { TenantTelemetry } from '../../bus/messages.js';
import type { Finding, Standing } from '../view-model/view.js';
import type { Evidence } from './causes.js';
import { clusterWaitWarnings } from './cluster-wait.js';
import { limitWarnings } from './limits.js';
import type { TenantReport } from '../stats/tenant-report.js';
import { MINUTE_STEPS, type StepHistory } from './step-history.js';

/** A tenant that misses every other second should not seem to recover each time. */
const PRESENT_STEPS = 5;

export interface Reading extends Omit<Evidence, 'miss'> {
  history: StepHistory;
}

export interface Assessment {
  name: string;
  tenant: TenantReport;
  standing: Standing;
  /** Of the last minute. */
  steps: { judged: number; missed: number };
  now: { p99Us: number; bytesPerSecond: number; requestsPerSecond: number };
  miss: Evidence['miss'] | undefined;
  warnings: Finding[];
}

/** The step that the SLAs were judged on, if it names the tenant. It names only so many. */
function currentFigures(tenant: TenantReport, step?: TenantTelemetry): Assessment['now'] {
  const { interactive, batch } = (step ?? tenant).lanes;
  return {
    p99Us: 'p99Us' in interactive ? interactive.p99Us : interactive.latency.p99Us,
    bytesPerSecond: interactive.bytesPerSecond + batch.bytesPerSecond,
    requestsPerSecond: interactive.requestsPerSecond + batch.requestsPerSecond,
  };
}

function standingOf(facts: Omit<Assessment, 'standing'>, history: StepHistory): Standing {
  const { name, tenant, miss, now } = facts;
  if (tenant.sla.p99 === undefined && tenant.sla.throughput === undefined) return 'no-sla';
  if (miss !== undefined && miss.stepsAgo < PRESENT_STEPS) return 'missing';
  if (miss !== undefined && miss.stepsAgo < MINUTE_STEPS) return 'missed';
  if (history.stepsOf(name, PRESENT_STEPS).some((step) => step?.isJudged)) return 'met';
  return now.requestsPerSecond > 0 ? 'unjudged' : 'idle';
}

/** Ties go by name and not by load, so that rows keep their places from second to second. */
function severity({ standing, warnings, steps, now }: Assessment): number {
  if (standing === 'missing') return 300 + steps.missed;
  if (standing === 'missed') return 200 + steps.missed;
  if (warnings.length > 0) return 100;
  if (standing === 'met') return 2;
  return now.requestsPerSecond > 0 ? 1 : 0;
}

/** Every tenant, the worst first. */
export function assessTenants({ stats, history, growth }: Reading): Assessment[] {
  const atWork = new Map(stats.control.telemetry?.tenants.map((each) => [each.name, each]));
  const assessments = Object.entries(stats.tenants).map(([name, tenant]) => {
    const hasSla = tenant.sla.p99 !== undefined || tenant.sla.throughput !== undefined;
    const judged = hasSla ? history.stepsOf(name, MINUTE_STEPS).filter((s) => s?.isJudged) : [];
    const missed = judged.filter(
      (step) => step?.isMissed.p99 === true || step?.isMissed.throughput,
    );
    const miss = hasSla ? history.lastMissOf(name) : undefined;
    const facts = {
      name,
      tenant,
      steps: { judged: judged.length, missed: missed.length },
      now: currentFigures(tenant, atWork.get(name)),
      miss,
      warnings: [
        ...clusterWaitWarnings(name, { stats, growth, miss }),
        ...limitWarnings(name, tenant, growth),
      ],
    };
    return { ...facts, standing: standingOf(facts, history) };
  });
  return assessments.sort((a, b) => severity(b) - severity(a) || (a.name < b.name ? -1 : 1));
}

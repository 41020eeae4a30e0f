import type { TenantTelemetry } from '../../bus/messages.js';
import { formatBytes } from '../../config/units.js';
import { causesOf, type Evidence } from '../diagnosis/causes.js';
import { limitWarnings } from '../diagnosis/limits.js';
import type { Growth } from '../diagnosis/recent-counts.js';
import type { SidecarStats, TenantFigures } from '../diagnosis/stats.js';
import type { StepHistory } from '../diagnosis/step-history.js';
import { ago, byteRate, count, duration, shortName } from '../diagnosis/wording.js';
import { cell, figures, NOTHING, spaceCell } from './cells.js';
import { tenantCharts } from './charts.js';
import type { Cell, Finding, Standing, TenantView } from './view.js';

/** A tenant that misses every other second should not seem to recover each time. */
const PRESENT_STEPS = 5;
const MINUTE_STEPS = 60;

export const TENANT_COLUMNS = figures('p99', 'Throughput', 'Missed', 'Requests/s', 'Space');

const BADGES: Record<Standing, Cell> = {
  missing: cell('Missing SLA', 'critical'),
  missed: cell('Missed lately', 'warning'),
  met: cell('Within SLA', 'ok'),
  idle: cell('Idle'),
  unjudged: cell('Not judged'),
  'no-sla': cell('No SLA'),
};

export interface Reading {
  stats: SidecarStats;
  history: StepHistory;
  growth: Growth | undefined;
}

export interface Assessment {
  name: string;
  tenant: TenantFigures;
  standing: Standing;
  /** Of the last minute. */
  steps: { judged: number; missed: number };
  now: { p99Us: number; bytesPerSecond: number; requestsPerSecond: number };
  miss: Evidence['miss'] | undefined;
  warnings: Finding[];
}

/** The step that the SLAs were judged on, if it names the tenant. It names only so many. */
function currentFigures(tenant: TenantFigures, step?: TenantTelemetry): Assessment['now'] {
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
    const missed = judged.filter((step) => step?.isMissed.p99 === true || step?.isMissed.throughput);
    const facts = {
      name,
      tenant,
      steps: { judged: judged.length, missed: missed.length },
      now: currentFigures(tenant, atWork.get(name)),
      miss: hasSla ? history.lastMissOf(name) : undefined,
      warnings: limitWarnings(name, tenant, growth),
    };
    return { ...facts, standing: standingOf(facts, history) };
  });
  return assessments.sort((a, b) => severity(b) - severity(a) || (a.name < b.name ? -1 : 1));
}

function againstTarget(value: string, target: string | undefined, isMet?: boolean | null): Cell {
  if (target === undefined) return cell(value);
  return cell(`${value} (${target})`, isMet === false ? 'critical' : undefined);
}

function cellsOf({ tenant, now, steps }: Assessment): Cell[] {
  const { sla, usedBytes, limits } = tenant;
  return [
    againstTarget(
      now.p99Us > 0 ? duration(now.p99Us) : NOTHING.text,
      sla.p99 && `≤ ${duration(sla.p99.targetUs)}`,
      sla.p99?.isMet,
    ),
    againstTarget(
      byteRate(now.bytesPerSecond),
      sla.throughput && `≥ ${byteRate(sla.throughput.targetBytesPerSecond)}`,
      sla.throughput?.isMet,
    ),
    steps.judged === 0 ? NOTHING : cell(`${steps.missed} of ${steps.judged} s`),
    cell(count(now.requestsPerSecond)),
    limits.quotaBytes === null ? cell(formatBytes(usedBytes)) : spaceCell(usedBytes, limits.quotaBytes),
  ];
}

function describeMiss({ tenant: { lanes, sla }, verdict, stepsAgo }: Evidence['miss']): string {
  const { interactive, batch } = lanes;
  if (verdict.target === 'throughput') {
    const rate = byteRate(interactive.bytesPerSecond + batch.bytesPerSecond);
    return `It moved ${rate} ${ago(stepsAgo)}, against a target of ${byteRate(sla.bytesPerSecond ?? 0)}.`;
  }
  if (interactive.requestsPerSecond === 0) return `It got no answer for a second, ${ago(stepsAgo)}.`;
  return `Its p99 was ${duration(interactive.p99Us)} ${ago(stepsAgo)}, against a target of ${duration(sla.p99Us ?? 0)}.`;
}

export function tenantView(assessment: Assessment, reading: Reading, hasCharts: boolean): TenantView {
  const { name, tenant, standing, miss, warnings } = assessment;
  return {
    name,
    label: shortName(name),
    standing,
    badge: BADGES[standing],
    cells: cellsOf(assessment),
    miss: miss === undefined ? null : describeMiss(miss),
    causes: miss === undefined ? [] : causesOf({ ...reading, miss }),
    warnings,
    charts: hasCharts ? tenantCharts(name, tenant, reading.history) : [],
  };
}

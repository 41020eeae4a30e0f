import { formatBytes } from '../../config/values/units.js';
import type { Assessment, Reading } from '../diagnosis/assessment.js';
import { causesOf, type Evidence } from '../diagnosis/causes.js';
import { isClusterWait } from '../diagnosis/cluster-wait.js';
import { ago, byteRate, count, duration, shortName } from '../view-model/wording.js';
import { cell, figures, NOTHING, spaceCell } from './cells.js';
import { tenantCharts } from './charts.js';
import type { Cell, Standing, TenantView } from '../view-model/view.js';

export const TENANT_COLUMNS = figures('p99', 'Throughput', 'Missed', 'Requests/s', 'Space');

const BADGES: Record<Standing, Cell> = {
  missing: cell('Missing SLA', 'critical'),
  missed: cell('Missed lately', 'warning'),
  met: cell('Within SLA', 'ok'),
  idle: cell('Idle'),
  unjudged: cell('Not judged'),
  'no-sla': cell('No SLA'),
};

const SLOW_IN_CLUSTER = cell('Slow in the cluster', 'warning');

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
    limits.quotaBytes === null
      ? cell(formatBytes(usedBytes))
      : spaceCell(usedBytes, limits.quotaBytes),
  ];
}

function describeMiss({ tenant: { lanes, sla }, verdict, stepsAgo }: Evidence['miss']): string {
  const { interactive, batch } = lanes;
  const when = stepsAgo === 0 ? 'Just now' : ago(stepsAgo);
  if (verdict.target === 'throughput') {
    const rate = byteRate(interactive.bytesPerSecond + batch.bytesPerSecond);
    return `${when}, it moved ${rate} against a target of ${byteRate(sla.bytesPerSecond ?? 0)}.`;
  }
  if (interactive.requestsPerSecond === 0) return `${when}, it got no answer for a second.`;
  return `${when}, its p99 was ${duration(interactive.p99Us)} against a target of ${duration(sla.p99Us ?? 0)}.`;
}

function remarkOn({ tenant: { sla }, now, standing }: Assessment): string | null {
  if (standing === 'unjudged') return 'The last step did not name it, so it has no verdict.';
  if (sla.throughput?.isMet !== true) return null;
  if (now.bytesPerSecond >= sla.throughput.targetBytesPerSecond) return null;
  return 'It is below its throughput target now, but its clients are not kept waiting in the lanes: it asks for less, or is limited elsewhere.';
}

export function tenantView(
  assessment: Assessment,
  reading: Reading,
  hasCharts: boolean,
): TenantView {
  const { name, tenant, standing, miss, warnings } = assessment;
  return {
    name,
    label: shortName(name),
    standing,
    badge: standing === 'met' && warnings.some(isClusterWait) ? SLOW_IN_CLUSTER : BADGES[standing],
    cells: cellsOf(assessment),
    miss: miss === undefined ? null : describeMiss(miss),
    causes: miss === undefined ? [] : causesOf({ ...reading, miss }),
    warnings,
    remark: remarkOn(assessment),
    charts: hasCharts ? tenantCharts(name, tenant, reading.history) : [],
  };
}

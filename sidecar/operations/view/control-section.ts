import type { Telemetry } from '../../bus/messages.js';
import { LANES, type PoolSizes } from '../../engine/lanes/lanes.js';
import type { ControlReport } from '../../control/steering/steering.js';
import type { Reading } from '../diagnosis/assessment.js';
import {
  ago,
  byteRate,
  count,
  duration,
  partOf,
  percent,
  shortName,
} from '../view-model/wording.js';
import { cell, fact, figures, NOTHING, words } from './cells.js';
import { laneChart } from './charts.js';
import type { Fact, Section, Table } from '../view-model/view.js';

function describePools({ interactive, batch }: PoolSizes): string {
  return `${interactive} interactive, ${batch} batch`;
}

function whoDecides({ mode, source, decision, bus }: ControlReport): Fact {
  const label = 'Decided by';
  if (mode === 'off') return fact(label, 'nobody: control is off');
  if (source === 'none') {
    return fact(label, bus === null ? 'nobody: no tenant has an SLA' : 'nobody yet');
  }
  const advice = decision?.outcome === 'advisory' ? ', only recommending' : '';
  if (source === 'local') return fact(label, `the sidecar's own heuristic${advice}`, 'warning');
  return fact(label, `the controller (${decision?.policy ?? 'no decision yet'})${advice}`);
}

function factsOf(control: ControlReport): Fact[] {
  const { decision, counts } = control;
  if (decision === null) return [whoDecides(control)];
  const outcome = decision.outcome === 'paused' ? 'paused after a rollback' : decision.outcome;
  return [
    whoDecides(control),
    fact('Decisions', `${count(counts.applied)} applied, ${count(counts.rolledBack)} rolled back`),
    fact('Latest', `${describePools(decision.pools)} (${outcome}): ${decision.reason}`),
  ];
}

function laneTable(telemetry: Telemetry): Table {
  const rows = LANES.map((lane) => {
    const traffic = telemetry.lanes[lane];
    const { threads, minThreads, maxThreads, busyThreads, p99Us } = traffic;
    const busiest = telemetry.tenants
      .filter(({ lanes }) => lanes[lane].busyThreads > 0)
      .sort((a, b) => b.lanes[lane].busyThreads - a.lanes[lane].busyThreads)
      .slice(0, 3)
      .map(({ name, lanes }) => {
        const part = Math.min(1, partOf(lanes[lane].busyThreads, busyThreads));
        return `${shortName(name)} ${percent(part)}`;
      });
    const fill = Math.min(1, busyThreads / threads);
    return [
      cell(lane),
      cell(minThreads === maxThreads ? `${threads}, fixed` : `${threads}`),
      { text: percent(fill), fill },
      cell(traffic.queueLength.toFixed(1)),
      cell(count(traffic.requestsPerSecond)),
      cell(byteRate(traffic.bytesPerSecond)),
      p99Us > 0 ? cell(duration(p99Us)) : NOTHING,
      busiest.length > 0 ? cell(busiest.join(', ')) : NOTHING,
    ];
  });
  const columns = [
    ...words('Lane'),
    ...figures('Threads', 'Busy', 'Waiting', 'Requests/s', 'Throughput', 'p99'),
    ...words('Used by'),
  ];
  return { title: 'Lanes', columns, rows };
}

function changeTable({ changes }: ControlReport, nowMs: number): Table {
  return {
    title: 'Changes of the pools',
    columns: [...words('When', 'Kind'), ...figures('Interactive', 'Batch'), ...words('Reason')],
    rows: changes.map(({ timeMs, kind, pools, reason }) => [
      cell(ago((nowMs - timeMs) / 1000)),
      cell(kind, kind === 'rollback' ? 'warning' : undefined),
      cell(`${pools.interactive}`),
      cell(`${pools.batch}`),
      cell(reason),
    ]),
    whenEmpty: 'Control has not resized the pools.',
    isLog: true,
  };
}

export function controlSection({ stats: { control }, history }: Reading, nowMs: number): Section {
  const lanes = control.telemetry === null ? [] : [laneTable(control.telemetry)];
  return {
    title: 'Thread pools',
    facts: factsOf(control),
    charts: [
      laneChart(history, 'Pool sizes', 'threads', 'threads'),
      laneChart(history, 'Waiting for a thread', 'queueLength', 'clients'),
    ],
    tables: [...lanes, changeTable(control, nowMs)],
  };
}

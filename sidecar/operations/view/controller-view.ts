import type { PlacementStats } from '../../control/placement/live/placer.js';
import { critical, warning } from '../diagnosis/notices.js';
import type { ControllerProcessStats } from '../stats/stats.js';
import { ago, count, duration, plural, shortName } from '../view-model/wording.js';
import { cell, fact, figures, NOTHING, words, worstLevel } from './cells.js';
import {
  VIEW_FORMAT,
  type Notice,
  type Section,
  type Table,
  type View,
} from '../view-model/view.js';

const NAMED_NODES = 20;

const PLACEMENT_STATES: Record<PlacementStats['state'], string> = {
  standby: 'on standby: there are too few nodes, or another controller places',
  building: 'waiting for replicas to be built',
  measuring: 'measuring the nodes',
};

function* noticesOf(stats: ControllerProcessStats): Generator<Notice> {
  const { bus, overloadedNodes, policyFailures, placement } = stats;
  if (!bus.isConnected) {
    yield critical(
      'kafka',
      'Kafka is out of reach. Sidecars steer by their own heuristic meanwhile.',
    );
  }
  if (overloadedNodes.length > 0) {
    const names = overloadedNodes.toSorted().slice(0, NAMED_NODES).map(shortName).join(', ');
    const more = overloadedNodes.length > NAMED_NODES ? ' and more' : '';
    yield warning(
      'overload',
      `The SLAs cannot all be met on ${names}${more}. A node's own dashboard says why.`,
    );
  }
  const failures = policyFailures + (placement?.policyFailures ?? 0);
  if (failures > 0) {
    yield warning(
      'policy-failed',
      `A policy has failed ${plural(failures, 'time')}, and a heuristic stood in.`,
    );
  }
}

function headlineOf({ phase, nodes, overloadedNodes, isAdvisory }: ControllerProcessStats): string {
  if (phase === 'connecting') return 'Waiting for Kafka.';
  if (phase === 'stopping') return 'Stopping.';
  if (nodes === 0) return 'Ready. No node reports to this replica.';
  const overloaded = overloadedNodes.length === 0 ? 'none' : count(overloadedNodes.length);
  return `${isAdvisory ? 'Advising' : 'Steering'} ${plural(nodes, 'node')}, ${overloaded} overloaded.`;
}

function controlSection(stats: ControllerProcessStats): Section {
  const facts = [
    fact('Policy', stats.isAdvisory ? `${stats.policy}, only recommending` : stats.policy),
    fact('Nodes of this replica', count(stats.nodes)),
    fact('Decisions', count(stats.decisions)),
    fact('Model updates', count(stats.modelUpdates)),
    fact('Malformed messages', count(stats.malformedMessages)),
    fact('Dropped messages', count(stats.bus.droppedMessages)),
  ];
  return { title: 'Thread pools', facts, charts: [], tables: [] };
}

function nodeTable({ nodes }: PlacementStats, overloadedNodes: string[]): Table {
  const slowestFirst = nodes.toSorted((a, b) => b.readLatencyUs - a.readLatencyUs);
  const overloaded = new Set(overloadedNodes);
  return {
    title: 'Nodes, the slowest first',
    columns: [...words('Node'), ...figures('Read time', 'Reads/s', 'Replicas'), ...words('State')],
    rows: slowestFirst.map(({ node, readLatencyUs, readsPerSecond, serving, isResting }) => {
      const state = isResting ? 'resting: it was slow, and takes no replicas' : 'takes replicas';
      return [
        cell(shortName(node)),
        readLatencyUs > 0 ? cell(duration(readLatencyUs)) : NOTHING,
        cell(count(readsPerSecond)),
        cell(count(serving)),
        overloaded.has(node) ? cell(`overloaded; ${state}`, 'warning') : cell(state),
      ];
    }),
    whenEmpty: 'This replica hears no heartbeats.',
  };
}

function moveTable({ moves }: PlacementStats, nowMs: number): Table {
  return {
    title: 'Moves',
    columns: [...words('When', 'From', 'To'), ...figures('Replicas'), ...words('Reason')],
    rows: moves.map(({ timeMs, from, to, partitions, outcome, reason }) => [
      cell(ago((nowMs - timeMs) / 1000)),
      cell(shortName(from)),
      cell(shortName(to)),
      cell(count(partitions.length)),
      cell(outcome === 'advisory' ? `only recommended: ${reason}` : reason),
    ]),
    whenEmpty: 'No replica has been moved.',
    isLog: true,
  };
}

function placementSection(stats: ControllerProcessStats, nowMs: number): Section {
  const { placement, overloadedNodes } = stats;
  const title = 'Replica placement';
  if (placement === null) return { title, facts: [fact('Policy', 'off')], charts: [], tables: [] };
  return {
    title,
    facts: [
      fact('Policy', placement.policy),
      fact('Model updates', count(placement.modelUpdates)),
      fact('State', PLACEMENT_STATES[placement.state]),
    ],
    charts: [],
    tables: [nodeTable(placement, overloadedNodes), moveTable(placement, nowMs)],
  };
}

export function controllerView(stats: ControllerProcessStats, nowMs: number): View {
  const notices = [...noticesOf(stats)];
  const phaseLevel = stats.phase === 'ready' ? 'ok' : 'warning';
  return {
    nearstoreView: VIEW_FORMAT,
    role: 'controller',
    node: null,
    version: stats.version,
    phase: stats.phase,
    isComplete: true,
    level: worstLevel([phaseLevel, ...notices.map(({ level }) => level)]),
    headline: headlineOf(stats),
    notices,
    timesSeconds: [],
    tenantColumns: [],
    tenants: null,
    tenantCount: 0,
    sections: [controlSection(stats), placementSection(stats, nowMs)],
  };
}

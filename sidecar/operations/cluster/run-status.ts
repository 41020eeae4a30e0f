import type { NodeOverview, Overview, PartitionOverview } from '../../cluster/status/overview.js';
import { groupProblems } from '../../cluster/status/problems.js';
import { formatBytes } from '../../config/values/units.js';
import { formatTable } from '../../system/terminal/table.js';
import {
  describeBrokenLink,
  namePartitions,
  nameTenants,
  plural,
  printable,
  quoted,
} from '../view-model/wording.js';
import { ask } from './ask.js';

function stateOf({ standing, isDrained, isCutOff, waitsFor, holds }: NodeOverview): string {
  const states = [
    ...(standing === 'steady' ? [] : [standing]),
    ...(isCutOff ? ['unreachable'] : []),
    ...(isDrained ? [holds > 0 ? 'draining' : 'drained'] : []),
    ...(waitsFor === undefined ? [] : [`waiting: ${waitsFor}`]),
  ];
  return states.join(', ') || 'up';
}

function nodeRow(overview: NodeOverview): string[] {
  const { node, address, owns, holds, roomBytes } = overview;
  const room = roomBytes === null ? '–' : formatBytes(roomBytes);
  return [node, address ?? '–', String(owns), String(holds), room, stateOf(overview)];
}

function partitionRow({ partition, owner, epoch, bytes, replicas }: PartitionOverview): string[] {
  const others = replicas
    .filter(({ node }) => node !== owner)
    .map(({ node, state, lag }) => {
      const notes = [
        ...(state === 'following' ? [] : [state]),
        ...(lag > 0 ? [`${plural(lag, 'record')} behind`] : []),
      ];
      return notes.length === 0 ? node : `${node} (${notes.join(', ')})`;
    });
  return [
    String(partition),
    owner ?? '–',
    String(epoch),
    formatBytes(bytes),
    others.join(', ') || '–',
  ];
}

function table(rows: string[][], leftAligned: number[]): string {
  return formatTable(
    rows.map((row) => row.map(printable)),
    leftAligned,
  );
}

/** An indented line, unless no tenant is known to have keys in these partitions. */
export function describeTenantsIn({ tenants }: Overview, numbers: number[]): string[] {
  const wanted = new Set(numbers);
  const names = tenants
    .filter(({ partitions }) => partitions.some((partition) => wanted.has(partition)))
    .map(({ tenant }) => tenant);
  return names.length === 0 ? [] : [`  Tenants with keys there: ${nameTenants(names)}.`];
}

export function describeProblems(overview: Overview): string[] {
  return groupProblems(overview.partitions).flatMap(({ partitions, cause, nextStep }) => [
    printable(`Not served: ${namePartitions(partitions)}, since ${cause}. ${nextStep}.`),
    ...describeTenantsIn(overview, partitions),
  ]);
}

/** Leaves only the tenant, and the partitions in which it has keys. */
function narrowTo(name: string, overview: Overview): Overview {
  const found = overview.tenants.find(({ tenant }) => tenant === name);
  if (found === undefined) throw new Error(`no partition is known to have keys of ${quoted(name)}`);
  const partitions = overview.partitions.filter(({ partition }) =>
    found.partitions.includes(partition),
  );
  return { ...overview, partitions, tenants: [found] };
}

function renderStatus(overview: Overview, tenant: string | undefined): string {
  const { nodes, partitions, brokenLinks } = overview;
  const problems = [...brokenLinks.map(describeBrokenLink), ...describeProblems(overview)];
  const whose = tenant === undefined ? '' : ` of ${quoted(tenant)}`;
  return [
    table(
      [['NODE', 'ADDRESS', 'OWNS', 'HOLDS', 'ROOM', 'STATE'], ...nodes.map(nodeRow)],
      [0, 1, 5],
    ),
    table(
      [['PARTITION', 'OWNER', 'EPOCH', 'SIZE', 'OTHER REPLICAS'], ...partitions.map(partitionRow)],
      [1, 4],
    ),
    problems.join('\n') || `Every partition${whose} is served.`,
  ].join('\n\n');
}

export interface StatusOptions {
  json?: true;
  tenant?: string;
}

export async function runStatus(dataDir: string, { json, tenant }: StatusOptions): Promise<void> {
  const whole = await ask(dataDir, { kind: 'status' });
  const overview = tenant === undefined ? whole : narrowTo(tenant, whole);
  console.log(json ? JSON.stringify(overview, null, 2) : renderStatus(overview, tenant));
  const isAllServed = overview.partitions.every(({ problem }) => problem === undefined);
  if (!isAllServed || overview.brokenLinks.length > 0) process.exitCode = 1;
}

import type { NodeOverview, Overview, PartitionOverview } from '../../cluster/status/overview.js';
import { groupProblems } from '../../cluster/status/problems.js';
import { formatBytes } from '../../config/values/units.js';
import { formatTable } from '../../system/terminal/table.js';
import { describeBrokenLink, namePartitions, plural, printable } from '../view-model/wording.js';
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

export function describeProblems(partitions: PartitionOverview[]): string[] {
  return groupProblems(partitions).map(({ partitions: numbers, cause, nextStep }) =>
    printable(`Not served: ${namePartitions(numbers)}, since ${cause}. ${nextStep}.`),
  );
}

export function renderStatus({ nodes, partitions, brokenLinks }: Overview): string {
  const problems = [...brokenLinks.map(describeBrokenLink), ...describeProblems(partitions)];
  return [
    table(
      [['NODE', 'ADDRESS', 'OWNS', 'HOLDS', 'ROOM', 'STATE'], ...nodes.map(nodeRow)],
      [0, 1, 5],
    ),
    table(
      [['PARTITION', 'OWNER', 'EPOCH', 'SIZE', 'OTHER REPLICAS'], ...partitions.map(partitionRow)],
      [1, 4],
    ),
    problems.join('\n') || 'Every partition is served.',
  ].join('\n\n');
}

export async function runStatus(dataDir: string, asJson: boolean): Promise<void> {
  const overview = await ask(dataDir, { kind: 'status' });
  console.log(asJson ? JSON.stringify(overview, null, 2) : renderStatus(overview));
  const isAllServed = overview.partitions.every(({ problem }) => problem === undefined);
  if (!isAllServed || overview.brokenLinks.length > 0) process.exitCode = 1;
}

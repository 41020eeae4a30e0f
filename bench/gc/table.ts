import { mean, median } from '../../sidecar/control/learning/statistics.js';
import {
  formatCount,
  formatMicroseconds,
  formatTable,
} from '../../sidecar/system/terminal/table.js';
import type { Subject } from './subject.js';

const HEADER = [
  ...['Pool', 'Fill', 'p99', 'p99.9', 'Range', 'To empty', 'Amplification', 'Forced'],
  ...['Closed loop, writes/s', 'Amplification'],
];

function tailsUs({ openTurns }: Subject): number[] {
  return openTurns.map(({ p999Us }) => p999Us);
}

async function rowOf(subject: Subject, emptyTailUs: number): Promise<string[]> {
  const { state, policy, openTurns, closedTurns, setting } = subject;
  const tails = tailsUs(subject);
  const { usedBytes } = await subject.store();
  return [
    state === 'full' ? policy : `empty, ${state}`,
    `${((100 * usedBytes) / setting.poolBytes).toFixed(1)}%`,
    formatMicroseconds(median(openTurns.map(({ p99Us }) => p99Us))),
    formatMicroseconds(median(tails)),
    [Math.min(...tails), Math.max(...tails)].map(formatMicroseconds).join(' to '),
    (median(tails) / emptyTailUs).toFixed(2),
    mean(openTurns.map(({ writeAmplification }) => writeAmplification)).toFixed(2),
    formatCount(openTurns.reduce((sum, { forcedSlices }) => sum + forcedSlices, 0)),
    formatCount(median(closedTurns.map(({ writesPerSecond }) => writesPerSecond))),
    mean(closedTurns.map(({ writeAmplification }) => writeAmplification)).toFixed(2),
  ];
}

/** Each p99.9 is compared with that of the faster empty pool. */
export async function formatSubjects(subjects: Subject[]): Promise<string> {
  const empty = subjects.filter(({ state }) => state !== 'full');
  const emptyTailUs = Math.min(...empty.map((subject) => median(tailsUs(subject))));
  const rows = await Promise.all(subjects.map((subject) => rowOf(subject, emptyTailUs)));
  return formatTable([HEADER, ...rows]);
}

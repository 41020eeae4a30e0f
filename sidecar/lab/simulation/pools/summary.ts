// How the outcome of a tournament is put to its reader.
import { allPoolSizes } from '../../../engine/lanes/lanes.js';
import {
  formatByteRate,
  formatCount,
  formatMicroseconds,
  formatPercent,
} from '../../../system/terminal/table.js';
import type { Column, Figures } from '../comparison.js';
import { pairsThatMeet } from './oracle.js';
import type { Scenario } from './scenario.js';
import type { Standing } from './tournament.js';

function formatThroughput(bytesPerSecond: number): string {
  if (bytesPerSecond < 1e5) return `${formatCount(bytesPerSecond)} B/s`;
  if (bytesPerSecond < 1e9) return formatByteRate(bytesPerSecond);
  return `${(bytesPerSecond / 1e9).toFixed(2)} GB/s`;
}

export const COLUMNS: Column[] = [
  { metric: 'slaMet', title: 'SLA met', format: formatPercent },
  { metric: 'p99Us', title: 'p99', format: formatMicroseconds },
  { metric: 'throughput', title: 'Throughput', format: formatThroughput },
  { metric: 'stepsToRecover', title: 'Steps to recover', format: (steps) => steps.toFixed(1) },
  { metric: 'threads', title: 'Threads', format: (threads) => threads.toFixed(1) },
];

export const OF_ORACLE: Column = {
  metric: 'ofOracle',
  title: 'Of oracle',
  format: (ratio) => ratio.toFixed(3),
};

/** Each seed's figures, with `ofOracle` if the oracle took part. */
export function figuresByPolicy(standings: Standing[]): Map<string, Figures[]> {
  const oracle = standings.find(({ name }) => name === 'oracle');
  const withRatio = (figures: Figures, index: number): Figures => ({
    ...figures,
    ofOracle: (figures.slaMet ?? NaN) / (oracle?.seeds[index]?.slaMet ?? NaN),
  });
  return new Map(standings.map(({ name, seeds }) => [name, oracle ? seeds.map(withRatio) : seeds]));
}

/** How hard each phase is. */
export function describePhases({ host, phases }: Scenario): string[] {
  const total = allPoolSizes().length;
  const pairs = `the ${formatCount(total)} pairs of pool sizes`;
  return phases.map((phase, index) => {
    const count = pairsThatMeet(host, phase).length;
    const subject =
      count === 0
        ? `none of ${pairs} meets`
        : `${formatCount(count)} of ${pairs} (${formatPercent(count / total)}) ${count === 1 ? 'meets' : 'meet'}`;
    return `Phase ${index + 1}: ${subject} its targets.`;
  });
}

export function describeFailures(standings: Standing[]): string[] {
  return standings
    .filter(({ failures }) => failures.steps > 0)
    .map(
      ({ name, failures: { steps, firstReason = '' } }) =>
        `${name} failed in ${formatCount(steps)} steps, where the heuristic stood in. ` +
        `The first cause: ${firstReason}`,
    );
}

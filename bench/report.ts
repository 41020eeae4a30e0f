import { formatBytes } from '../sidecar/config/values/units.js';
import {
  formatByteRate,
  formatCount,
  formatMicroseconds,
  formatTable,
} from '../sidecar/system/terminal/table.js';
import type { Comparison } from './comparison.js';
import type { Medium } from './contenders.js';

export interface MediumReport {
  medium: Medium;
  dataRoot: string;
  servers: string[];
  comparisons: Comparison[];
  notes: string[];
  /** Rows that gave no figure, and why. */
  failures: string[];
}

const FORMATTERS: Record<Comparison['unit'], (value: number) => string> = {
  'ops/s': (value) => `${formatCount(value)}/s`,
  ns: (value) => `${formatCount(value)} ns`,
  µs: formatMicroseconds,
  'B/s': formatByteRate,
  B: formatBytes,
  '%': (value) => `${value.toFixed(1)}%`,
  count: formatCount,
};

function cellsOf({ label, unit, ours, peer, ratio, steal, target }: Comparison): string[] {
  const format = FORMATTERS[unit];
  const figures = [
    label,
    format(ours.median),
    peer === undefined ? '' : format(peer.median),
    peer?.name ?? '',
    ratio === undefined ? '' : `${ratio.toPrecision(3)}×`,
    `${Math.round(100 * steal)}%`,
  ];
  if (target === undefined) return figures;
  const bound =
    peer === undefined ? format(target.value) : `${Number(target.value.toPrecision(3))}×`;
  return [...figures, `${target.bound} ${bound}`, target.met ? 'met' : 'MISSED'];
}

export function formatMedium(report: MediumReport): string {
  const header = ['Measure', 'nearstore', 'Peer', '', 'Ratio', 'Steal'];
  if (report.comparisons.some(({ target }) => target !== undefined)) header.push('Target');
  return [
    `On ${report.medium} (${report.dataRoot}): ${report.servers.join('; ')}`,
    '',
    formatTable([header, ...report.comparisons.map(cellsOf)], [0, 3, 6, 7]),
    ...report.notes.map((note) => `Note: ${note}.`),
    ...report.failures.map((failure) => `Failed: ${failure}`),
  ].join('\n');
}

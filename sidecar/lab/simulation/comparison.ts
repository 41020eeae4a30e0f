// What any simulation found about its policies, as JSON and as a table.
import { formatTable } from '../../system/terminal/table.js';
import { median } from '../../control/learning/statistics.js';

export type Figures = Record<string, number>;

export interface Column {
  /** The metric's name in JSON. */
  metric: string;
  title: string;
  format: (value: number) => string;
}

export interface Comparison {
  /** What was simulated, in a sentence. */
  subject: string;
  defaultPolicy: string;
  columns: Column[];
  /** By policy, the figures of each seed. */
  policies: Map<string, Figures[]>;
  /** Lines that go under the table. */
  notes: string[];
}

interface Spread {
  middle: number;
  least: number;
  most: number;
}

/** Throws for a figure that is not finite, which JSON would pass off as null. */
function spreadOf(policy: string, seeds: Figures[], metric: string): Spread {
  const values = seeds.map((figures) => figures[metric] ?? NaN);
  if (!values.every(Number.isFinite)) throw new Error(`the ${metric} of ${policy} is not a number`);
  return { middle: median(values), least: Math.min(...values), most: Math.max(...values) };
}

/** With several seeds, each median has its range beside it, as `slaMetMin` and `slaMetMax`. */
export function toJson({ defaultPolicy, columns, policies }: Comparison): string {
  const entries = [...policies].map(([policy, seeds]): [string, Figures] => {
    const figures: Figures = {};
    for (const { metric } of columns) {
      const { middle, least, most } = spreadOf(policy, seeds, metric);
      figures[metric] = middle;
      if (seeds.length === 1) continue;
      figures[`${metric}Min`] = least;
      figures[`${metric}Max`] = most;
    }
    return [policy, figures];
  });
  const json = { simulated: true, default: defaultPolicy, policies: Object.fromEntries(entries) };
  return JSON.stringify(json, null, 2);
}

/** The first row is the header. With several seeds, each policy has a second row of ranges. */
export function toRows({ defaultPolicy, columns, policies }: Comparison): string[][] {
  const rows = [['Policy', ...columns.map(({ title }) => title)]];
  for (const [policy, seeds] of policies) {
    const cells = columns.map(({ metric, format }) => {
      const { middle, least, most } = spreadOf(policy, seeds, metric);
      return { middle: format(middle), range: `${format(least)} to ${format(most)}` };
    });
    const label = policy === defaultPolicy ? `${policy} (default)` : policy;
    rows.push([label, ...cells.map(({ middle }) => middle)]);
    if (seeds.length > 1) rows.push(['  range', ...cells.map(({ range }) => range)]);
  }
  return rows;
}

export function describeSeeds({ seed, seeds }: { seed: number; seeds: number }): string {
  return seeds === 1 ? `seed ${seed}` : `medians of seeds ${seed} to ${seed + seeds - 1}`;
}

export function headingOf({ subject }: Comparison): string {
  return `Simulated, not measured: ${subject}.`;
}

export function toText(comparison: Comparison): string {
  const parts = [
    headingOf(comparison),
    formatTable(toRows(comparison)),
    comparison.notes.join('\n'),
  ];
  return parts.join('\n\n').trimEnd();
}

import { median } from '../sidecar/control/learning/statistics.js';
import { nearstore, type Medium } from './contenders.js';
import type { Bound, Measure, Row, Sample } from './row.js';

export interface Series {
  name: string;
  median: number;
  samples: number[];
}

/** One line of the report. */
export interface Comparison {
  row: string;
  measure: string;
  label: string;
  unit: Measure['unit'];
  ours: Series;
  peer?: Series;
  /** The median of each round's own ratio, which cancels a drift that both servers share. */
  ratio?: number;
  /** The share of CPU time that the hypervisor took, as the median of all turns. */
  steal: number;
  target?: Bound & { met: boolean };
}

function meets(figure: number, { bound, value }: Bound): boolean {
  if (bound === 'at least') return figure >= value;
  return bound === 'at most' ? figure <= value : figure < value;
}

export function compare(
  row: Row,
  samplesByName: Map<string, Sample[]>,
  medium: Medium,
): Comparison[] {
  const seriesOf = (name: string, measure: Measure): Series => {
    const samples = (samplesByName.get(name) ?? []).map(
      ({ values }) => values[measure.name] ?? NaN,
    );
    return { name, median: median(samples), samples };
  };

  const steal = median([...samplesByName.values()].flat().map((sample) => sample.steal ?? 0));

  return row.measures.flatMap((measure) =>
    measure.goals.map((goal): Comparison => {
      const ours = seriesOf(nearstore.name, measure);
      const peer = goal.peer && seriesOf(goal.peer.name, measure);
      const ratio =
        peer && median(ours.samples.map((value, round) => value / (peer.samples[round] ?? NaN)));
      const target =
        'bound' in goal && medium === (row.onlyOn ?? 'tmpfs')
          ? { bound: goal.bound, value: goal.value, met: meets(ratio ?? ours.median, goal) }
          : undefined;
      const { name, label, unit } = measure;
      return { row: row.name, measure: name, label, unit, ours, peer, ratio, steal, target };
    }),
  );
}

export function caveatsOf(row: Row, samplesByName: Map<string, Sample[]>): string[] {
  return [...samplesByName].flatMap(([name, samples]) => {
    const caveats = samples.flatMap(({ caveat }) => caveat ?? []);
    const turns = `${caveats.length} of ${samples.length} turns`;
    return caveats.slice(0, 1).map((caveat) => `${row.name}, ${name}, in ${turns}: ${caveat}`);
  });
}

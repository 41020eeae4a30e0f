// Two sides that take turns, and the ratio of their figures.
import { median } from '../../sidecar/control/learning/statistics.js';
import { formatTable } from '../../sidecar/system/terminal/table.js';

const HEADER = ['Measure', 'Figure', 'Beside', 'Figure', 'Ratio', 'Range', 'Target'];
/** The broker's JIT compiler has to settle. */
const WARM_UP_PAIRS = 2;

export interface Side {
  name: string;
  measure: () => Promise<number>;
}

export interface Goal {
  bound: 'at least' | 'at most';
  value: number;
}

export const atLeast = (value: number): Goal => ({ bound: 'at least', value });
export const atMost = (value: number): Goal => ({ bound: 'at most', value });

export function verdictOn(figure: number, { bound, value }: Goal, unit = ''): string {
  const isMet = bound === 'at least' ? figure >= value : figure <= value;
  return `${bound} ${value}${unit}: ${isMet ? 'met' : 'missed'}`;
}

export class PairTable {
  readonly #rows: string[][] = [];
  readonly #turns: number;
  readonly #format: (figure: number) => string;

  constructor(turns: number, format: (figure: number) => string) {
    this.#turns = turns;
    this.#format = format;
  }

  /** The ratio is the median of each pair's own, which cancels a drift that both sides share. */
  async compare(subject: Side, baseline: Side, goal?: Goal): Promise<void> {
    const pairs: { ours: number; theirs: number }[] = [];
    for (let turn = -WARM_UP_PAIRS; turn < this.#turns; turn++) {
      const pair =
        turn % 2 === 0
          ? { ours: await subject.measure(), theirs: await baseline.measure() }
          : { theirs: await baseline.measure(), ours: await subject.measure() };
      if (turn >= 0) pairs.push(pair);
    }
    const ratios = pairs.map(({ ours, theirs }) => ours / theirs);
    const ratio = median(ratios);
    this.#rows.push([
      subject.name,
      this.#format(median(pairs.map(({ ours }) => ours))),
      baseline.name,
      this.#format(median(pairs.map(({ theirs }) => theirs))),
      ratio.toFixed(2),
      [Math.min(...ratios), Math.max(...ratios)].map((each) => each.toFixed(2)).join(' to '),
      goal === undefined ? '' : verdictOn(ratio, goal),
    ]);
  }

  toString(): string {
    return formatTable([HEADER, ...this.#rows], [0, 2, 6]);
  }
}

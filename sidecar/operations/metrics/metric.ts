import type { LatencyTotals } from '../../engine/types.js';

export type Labels = Record<string, string>;
export type Series<Value> = [Labels, Value][];

interface Described {
  name: string;
  help: string;
}

export type Metric =
  | (Described & { type: 'gauge' | 'counter'; series: Series<number> })
  | (Described & { type: 'histogram'; series: Series<LatencyTotals> });

function toSeries(given: number | boolean | Series<number>): Series<number> {
  return Array.isArray(given) ? given : [[{}, Number(given)]];
}

export function gauge(
  name: string,
  help: string,
  given: number | boolean | Series<number>,
): Metric {
  return { type: 'gauge', name, help, series: toSeries(given) };
}

export function counter(name: string, help: string, given: number | Series<number>): Metric {
  return { type: 'counter', name, help, series: toSeries(given) };
}

export function histogram(name: string, help: string, series: Series<LatencyTotals>): Metric {
  return { type: 'histogram', name, help, series };
}

/** One series for each entry, with its key as the label. */
export function byLabel<Value>(label: string, values: Record<string, Value>): Series<Value> {
  return Object.entries(values).map(([key, value]) => [{ [label]: key }, value]);
}

/** 1 for the state that holds, and 0 for the others, so that no series comes and goes. */
export function oneOf(label: string, states: readonly string[], current: string): Series<number> {
  return states.map((state) => [{ [label]: state }, Number(state === current)]);
}

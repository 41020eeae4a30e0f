/** @import { Chart, Series } from '../sidecar/operations/view-model/view.js' */
import { element } from './elements.js';

const HEIGHT_PX = 132;
const LEAST_SPAN_SECONDS = 60;
const FONT = '11px system-ui, sans-serif';

/** What each chart is to show, by the id of its place in the page. @type {Map<string, Chart>} */
const wanted = new Map();
/** @type {Map<Element, { plot: uPlot, shape: string }>} */
const drawn = new Map();

/**
 * Looked up at each drawing, so that it follows the colour scheme.
 * @param {string} name
 * @returns {() => string}
 */
function colour(name) {
  return () => getComputedStyle(document.documentElement).getPropertyValue(`--${name}`);
}

/**
 * @param {number} seconds
 * @returns {string}
 */
function clockTime(seconds) {
  return new Date(1000 * seconds).toTimeString().slice(0, 8);
}

/**
 * Each kind differs in its stroke as well as its colour.
 * @param {Series} series
 * @returns {uPlot.Series}
 */
function styleOf({ label, kind }) {
  const line = { label, stroke: colour(kind), width: 1.5, points: { show: false } };
  if (kind === 'missed') {
    return { ...line, paths: () => null, points: { show: true, size: 5, fill: colour(kind) } };
  }
  if (kind === 'target') return { ...line, width: 1.25, dash: [6, 4] };
  // A second of work between idle ones has no line to lie on.
  if (kind === 'measured') return { ...line, points: { show: true, size: 2, fill: colour(kind) } };
  const paths = uPlot.paths.stepped?.({ align: -1 });
  return { ...line, paths, dash: kind === 'batch' ? [4, 2] : [] };
}

/**
 * @param {Chart} chart
 * @returns {uPlot.Scale}
 */
function valueScale({ isLogarithmic }) {
  // The bounds are null where there are no values.
  if (!isLogarithmic) return { range: (_, __, most) => [0, most > 0 ? 1.15 * most : 1] };
  // eslint-disable-next-line @typescript-eslint/no-unsafe-enum-assignment -- uPlot has no such object at run time
  return { distr: 3, range: (_, least, most) => (most > 0 ? [least / 2, most * 2] : [1, 10]) };
}

/**
 * At most five of 1, 2, 5, 10, 20 and so on.
 * @param {number} least
 * @param {number} most
 * @returns {number[]}
 */
function logarithmicTicks(least, most) {
  const powers = Array.from({ length: 16 }, (_, index) => 10 ** (index - 6));
  const choices = [[1, 2, 5], [1, 3], [1]].map((digits) =>
    powers
      .flatMap((power) => digits.map((digit) => digit * power))
      .filter((tick) => tick >= least && tick <= most),
  );
  return choices.find((ticks) => ticks.length <= 5) ?? choices.at(-1) ?? [];
}

/**
 * Puts the values under the pointer into the chart's caption.
 * @param {uPlot} plot
 */
function showReading({ root, cursor: { idx }, data }) {
  const place = root.parentElement;
  const chart = wanted.get(place?.dataset.chart ?? '');
  const reading = place?.querySelector('.reading');
  if (chart === undefined || !reading) return;
  const time = typeof idx === 'number' ? data[0][idx] : undefined;
  const values = chart.series
    .filter(({ kind }) => kind !== 'target' && kind !== 'missed')
    .map((series) => series.values[idx ?? 0] ?? '–');
  reading.textContent =
    time === undefined ? '' : `${clockTime(time)}  ${values.join(' / ')} ${chart.unit}`;
}

/**
 * @param {Chart} chart
 * @param {number} width
 * @returns {uPlot.Options}
 */
function optionsOf(chart, width) {
  const axis = { stroke: colour('quiet'), font: FONT, ticks: { show: false }, gap: 4 };
  const grid = { stroke: colour('grid'), width: 1 };
  /** @type {uPlot.Axis} */
  const valueAxis = {
    ...axis,
    grid,
    size: 42,
    space: 24,
    values: (_, ticks) => ticks.map((tick) => Number(tick.toPrecision(3))),
  };
  if (chart.isLogarithmic) {
    valueAxis.splits = (_, __, least, most) => logarithmicTicks(least, most);
    valueAxis.filter = (_, ticks) => ticks;
  }
  return {
    width,
    height: HEIGHT_PX,
    padding: [8, 26, 0, 0],
    legend: { show: false },
    cursor: { y: false, drag: { x: false }, points: { show: false }, sync: { key: 'time' } },
    scales: {
      x: { range: (_, first, last) => [Math.min(first, last - LEAST_SPAN_SECONDS), last] },
      y: valueScale(chart),
    },
    axes: [
      {
        ...axis,
        grid: { show: false },
        size: 22,
        space: 80,
        values: (_, ticks) => ticks.map(clockTime),
      },
      valueAxis,
    ],
    series: [{}, ...chart.series.map(styleOf)],
    hooks: { setCursor: [showReading] },
  };
}

/**
 * A chart's caption and its empty place, which `drawCharts` fills once it is in the page.
 * @param {string} id
 * @param {Chart} chart
 * @returns {HTMLElement}
 */
export function chartFigure(id, chart) {
  wanted.set(id, chart);
  const keys = chart.series
    .filter(({ kind }) => kind !== 'measured')
    .map(({ kind, label }) => element('span', { class: `key ${kind}` }, label));
  const scale = chart.isLogarithmic ? `${chart.unit}, log scale` : chart.unit;
  const title = element('span', { class: 'title' }, element('b', {}, chart.title), ` ${scale}`);
  const place = element('div', { 'data-chart': id, role: 'img', 'aria-label': chart.description });
  return element('figure', {}, element('figcaption', {}, title, ...keys), place);
}

/** @param {number[]} timesSeconds */
export function drawCharts(timesSeconds) {
  const chartAt = (/** @type {Element} */ place) =>
    wanted.get(place.getAttribute('data-chart') ?? '');
  const shapeOf = (/** @type {Chart | undefined} */ chart) =>
    JSON.stringify([chart?.isLogarithmic, chart?.series.map(({ kind }) => kind)]);
  for (const [place, { plot, shape }] of drawn) {
    if (plot.root.isConnected && shape === shapeOf(chartAt(place))) continue;
    plot.destroy();
    drawn.delete(place);
  }

  for (const place of document.querySelectorAll('[data-chart]')) {
    const chart = chartAt(place);
    if (chart === undefined || !(place instanceof HTMLElement)) continue;
    /** @type {uPlot.AlignedData} */
    const data = [timesSeconds, ...chart.series.map(({ values }) => values)];
    const width = place.clientWidth;
    const plot = drawn.get(place)?.plot;
    if (plot === undefined) {
      place.replaceChildren(element('span', { class: 'reading' }));
      drawn.set(place, {
        plot: new uPlot(optionsOf(chart, width), data, place),
        shape: shapeOf(chart),
      });
    } else {
      if (plot.width !== width) plot.setSize({ width, height: HEIGHT_PX });
      plot.setData(data);
    }
  }
}

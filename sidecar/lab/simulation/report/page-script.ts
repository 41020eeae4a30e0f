/** Runs in the browser, after uPlot. It draws the `ReportRun`s that the page holds as JSON. */
export const PAGE_SCRIPT = `
const COLOURS = ['#0072b2', '#d55e00', '#009e73', '#cc79a7'];
const HEIGHT = 190;
const runs = JSON.parse(document.getElementById('runs').textContent);
const container = document.getElementById('charts');
const buttons = [...document.querySelectorAll('nav button')];
const numbers = new Intl.NumberFormat('en', { maximumSignificantDigits: 4 });
let charts = [];

const format = (value) => (value === null ? '' : numbers.format(value));

function drawBoundaries(chart, boundariesSeconds) {
  const { ctx, bbox, scales } = chart;
  ctx.fillStyle = '#c4cad1';
  for (const seconds of boundariesSeconds) {
    if (seconds < scales.x.min || seconds > scales.x.max) continue;
    const left = Math.round(chart.valToPos(seconds, 'x', true));
    ctx.fillRect(left, bbox.top, devicePixelRatio, bbox.height);
  }
}

function seriesOptions({ label, isTarget }, index) {
  const look = isTarget
    ? { stroke: '#1c2128', dash: [5, 4] }
    : { stroke: COLOURS[index % COLOURS.length], width: 1.5 };
  const paths = uPlot.paths.stepped({ align: 1 });
  return { label, paths, value: (_, value) => format(value), ...look };
}

function drawPanel(run, { title, isLogarithmic, series }) {
  container.appendChild(document.createElement('h2')).textContent = title;
  const fromZero = (_chart, _least, most) => [0, 1.08 * most || 1];
  // A logarithmic scale has no place for zero.
  const drawable = (value) => (isLogarithmic && value <= 0 ? null : value);
  const options = {
    width: container.clientWidth,
    height: HEIGHT,
    cursor: { sync: { key: 'time' }, y: false },
    scales: { x: { time: false }, y: isLogarithmic ? { distr: 3 } : { range: fromZero } },
    axes: [
      { size: 30, space: 70, grid: { show: false }, values: (_, all) => all.map((s) => s + ' s') },
      { size: 92, grid: { width: 1 }, values: (_, all) => all.map(format) },
    ],
    series: [{ label: 'second' }, ...series.map(seriesOptions)],
    hooks: { drawAxes: [(chart) => drawBoundaries(chart, run.boundariesSeconds)] },
  };
  const data = [run.timesSeconds, ...series.map(({ values }) => values.map(drawable))];
  return new uPlot(options, data, container);
}

function show(index) {
  // Emptying the container would otherwise scroll the page.
  container.style.minHeight = container.clientHeight + 'px';
  for (const chart of charts) chart.destroy();
  container.replaceChildren();
  charts = runs[index].panels.map((panel) => drawPanel(runs[index], panel));
  container.style.minHeight = '';
  buttons.forEach((button, each) => button.setAttribute('aria-pressed', each === index));
}

buttons.forEach((button, index) => button.addEventListener('click', () => show(index)));
new ResizeObserver(() => {
  for (const chart of charts) chart.setSize({ width: container.clientWidth, height: HEIGHT });
}).observe(container);
if (runs.length > 0) show(0);
`;

// Writes runs over time as one HTML file that needs nothing from outside.
import fs from 'node:fs/promises';
import { createRequire } from 'node:module';
import { reasonOf } from '../../../system/files/system-error.js';
import { PAGE_SCRIPT } from './page-script.js';
import { PAGE_STYLE } from './page-style.js';

export interface Series {
  label: string;
  /** One for each of the run's times. Null leaves a gap. */
  values: (number | null)[];
  isTarget?: boolean;
}

export interface Panel {
  title: string;
  isLogarithmic?: boolean;
  series: Series[];
}

export interface ReportRun {
  name: string;
  timesSeconds: number[];
  /** Where a line is drawn across every panel. */
  boundariesSeconds: number[];
  panels: Panel[];
}

export interface Report {
  title: string;
  subtitle: string;
  /** The first is shown when the page opens. */
  runs: ReportRun[];
  /** The first row is the header. */
  table?: string[][];
  notes?: string[];
}

function escapeHtml(text: string): string {
  return text.replace(/[&<>"']/g, (character) => `&#${character.charCodeAt(0)};`);
}

function renderTable([header, ...rows]: string[][]): string {
  if (header === undefined) return '';
  const row = (tag: string, cells: string[]) =>
    `<tr>${cells.map((cell) => `<${tag}>${escapeHtml(cell)}</${tag}>`).join('')}</tr>`;
  const body = rows.map((cells) => row('td', cells)).join('\n');
  return `<div class="scrolls"><table id="metrics">${row('th', header)}\n${body}</table></div>`;
}

/** Six digits are more than a chart shows, and keep the file small. */
function renderData(runs: ReportRun[]): string {
  const shorten = (_key: string, value: unknown) =>
    typeof value === 'number' ? Number(value.toPrecision(6)) : value;
  // A "</script>" in a name would end the element.
  return JSON.stringify(runs, shorten).replaceAll('<', '\\u003c');
}

function readUplot(name: string): Promise<string> {
  return fs.readFile(createRequire(import.meta.url).resolve(`uplot/dist/${name}`), 'utf8');
}

async function render({ title, subtitle, runs, table = [], notes = [] }: Report): Promise<string> {
  const buttons = runs.map(({ name }) => `<button type="button">${escapeHtml(name)}</button>`);
  return `<!doctype html>
<html lang="en">
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<link rel="icon" href="data:,">
<title>${escapeHtml(title)}</title>
<style>${await readUplot('uPlot.min.css')}${PAGE_STYLE}</style>
<main>
<div id="figure">
<h1>${escapeHtml(title)}</h1>
<p>${escapeHtml(subtitle)}</p>
<nav aria-label="Run to show">${buttons.join('')}</nav>
<div id="charts"></div>
</div>
<p class="hint">Drag across a chart to zoom in, and double-click to zoom out.</p>
${renderTable(table)}
${notes.map((note) => `<p>${escapeHtml(note)}</p>`).join('\n')}
</main>
<script type="application/json" id="runs">${renderData(runs)}</script>
<script>${await readUplot('uPlot.iife.min.js')}</script>
<script type="module">${PAGE_SCRIPT}</script>
</html>
`;
}

export async function writeReport(file: string, report: Report): Promise<void> {
  const html = await render(report);
  try {
    await fs.writeFile(file, html);
  } catch (cause) {
    throw new Error(`cannot write the report ${file}: ${reasonOf(cause)}`, { cause });
  }
}

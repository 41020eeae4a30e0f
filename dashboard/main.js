// Asks for the view once a second while the page is in sight, and shows it.
/** @import { View } from '../sidecar/operations/view-model/view.js' */
import { drawCharts } from './chart.js';
import { byId, cellContent, element, update } from './elements.js';
import { sectionElement } from './sections.js';
import { showTenants } from './tenants.js';

const INTERVAL_MS = 1000;
const TIMEOUT_MS = 5000;
const LISTED_TENANTS = 100;
const TITLE_MARKS = { ok: '', warning: '! ', critical: '✗ ' };

const findBox = /** @type {HTMLInputElement} */ (byId('find'));
/** @type {{ view: View, time: string } | undefined} */
let latest;
let isPaused = false;
let requests = 0;
let timer = 0;

/**
 * @param {View} view
 * @param {string} find
 */
function show(view, find) {
  const { role, node, version, phase, level, headline, notices, sections } = view;
  document.title = `${TITLE_MARKS[level]}${node ?? role} · nearstore`;
  const name = element('b', {}, node === null ? role : `${role} ${node}`);
  update(byId('identity'), [name, ` · ${phase} · ${version}`]);
  byId('summary').className = `panel ${level}`;
  update(byId('headline'), cellContent({ text: headline, level }));
  update(
    byId('notices'),
    notices.map((notice) => element('li', {}, ...cellContent(notice))),
  );
  showTenants(view, find);
  update(byId('sections'), sections.map(sectionElement));
  drawCharts(view.timesSeconds);
}

/** @param {string | undefined} trouble */
function showFreshness(trouble) {
  const isStale = trouble !== undefined;
  document.body.classList.toggle('stale', isStale);
  byId('stale').hidden = !isStale;
  if (isStale) {
    const figures = latest === undefined ? '' : ` These figures are stale, from ${latest.time}.`;
    update(byId('stale'), [`No answer from nearstore (${trouble}).${figures}`]);
    document.title = 'Stale · nearstore';
  }
  const state = isStale ? 'Stale' : isPaused ? 'Paused' : 'Live';
  update(byId('freshness'), [latest === undefined ? '' : `${state}, ${latest.time}`]);
}

/**
 * @param {string} find
 * @returns {Promise<View | string>} A string says what went wrong.
 */
async function fetchView(find) {
  const query = new URLSearchParams({ find, limit: String(LISTED_TENANTS) });
  const signal = AbortSignal.timeout(TIMEOUT_MS);
  try {
    const response = await fetch(`dashboard/view.json?${query.toString()}`, { signal });
    if (!response.ok) return `HTTP ${response.status}`;
    /** @type {unknown} */
    const body = await response.json();
    const isView = body instanceof Object && 'nearstoreView' in body;
    return isView ? /** @type {View} */ (body) : 'something else answers';
  } catch (error) {
    if (error instanceof SyntaxError) return 'something else answers';
    return signal.aborted ? 'it takes too long' : 'the connection is lost';
  }
}

async function refresh() {
  clearTimeout(timer);
  const request = ++requests;
  const find = findBox.value;
  const view = await fetchView(find);
  if (request !== requests) return;
  if (!isPaused && !document.hidden) timer = setTimeout(() => void refresh(), INTERVAL_MS);
  if (typeof view === 'string') {
    showFreshness(view);
    return;
  }
  // After an upgrade, this script may no longer fit the view.
  if (latest !== undefined && latest.view.version !== view.version) location.reload();
  latest = { view, time: new Date().toTimeString().slice(0, 8) };
  show(view, find);
  showFreshness(undefined);
}

function redraw() {
  if (latest !== undefined) drawCharts(latest.view.timesSeconds);
}

function search() {
  const query = findBox.value === '' ? '' : `?tenant=${encodeURIComponent(findBox.value)}`;
  history.replaceState(null, '', location.pathname + query);
  void refresh();
}

findBox.value = new URLSearchParams(location.search).get('tenant') ?? '';
findBox.addEventListener('input', search);
byId('others').addEventListener('click', ({ target }) => {
  const name = target instanceof HTMLElement ? target.dataset.tenant : undefined;
  if (name === undefined) return;
  // The box would drop a line break, and the search understands this way to write one.
  findBox.value = name.replace(
    /\p{Cc}/gu,
    (unit) => `\\u${unit.charCodeAt(0).toString(16).padStart(4, '0')}`,
  );
  findBox.focus();
  search();
});
byId('pause').addEventListener('click', () => {
  isPaused = !isPaused;
  byId('pause').textContent = isPaused ? 'Resume' : 'Pause';
  clearTimeout(timer);
  requests += 1;
  if (!isPaused) void refresh();
  else if (byId('stale').hidden) showFreshness(undefined);
});
document.addEventListener('visibilitychange', () => {
  if (!document.hidden && !isPaused) void refresh();
});
addEventListener('resize', redraw);
matchMedia('(prefers-color-scheme: dark)').addEventListener('change', redraw);
void refresh();

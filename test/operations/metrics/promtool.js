import fs from 'node:fs';
import path from 'node:path';
import { parse } from 'yaml';
import { projectRoot, runProgram } from '../../harness/program.js';

const FILES_DIR = path.join(projectRoot, 'charts', 'nearstore', 'files');
export const ALERTS_FILE = path.join(FILES_DIR, 'alerts.yaml');

export async function promtool(t, args, options) {
  const { code, output } = await runProgram('promtool', args, options);
  t.is(code, 0, output);
}

export function checkExposition(t, text) {
  return promtool(t, ['check', 'metrics'], { input: text });
}

export function alertRules() {
  return parse(fs.readFileSync(ALERTS_FILE, 'utf8')).groups.flatMap(({ rules }) => rules);
}

/** With values in place of Grafana's variables. */
export function dashboardQueries() {
  const { panels } = JSON.parse(fs.readFileSync(path.join(FILES_DIR, 'grafana-dashboard.json')));
  return panels
    .flatMap(({ targets = [] }) => targets)
    .map(({ expr }) => expr.replaceAll('$__rate_interval', '1m').replace(/\$\w+/g, '.*'));
}

/** The names that the alerts and the dashboard rely on. */
export function queriedMetrics() {
  const queries = [...alertRules().map(({ expr }) => expr), ...dashboardQueries()];
  return [...new Set(queries.join(' ').match(/\b(nearstore|process)_\w+/g))];
}

/** @import { Column, TenantView, View } from '../sidecar/operations/view-model/view.js' */
import { chartFigure } from './chart.js';
import { byId, cellContent, element, factList, scrollingTable, update } from './elements.js';

/**
 * @param {TenantView} tenant
 * @returns {HTMLElement}
 */
function badgeOf({ badge: { text, level } }) {
  return element('span', { class: level === undefined ? 'badge' : `badge level ${level}` }, text);
}

/**
 * @param {TenantView} tenant
 * @returns {HTMLElement}
 */
function explanation({ standing, miss, causes, warnings, remark }) {
  const parts = warnings.map(({ text }) => element('p', { class: 'level warning' }, text));
  if (miss !== null) {
    const items = causes.map(({ text }) => element('li', {}, text));
    parts.unshift(
      element('p', {}, element('b', {}, miss), ' Likely causes:'),
      element('ul', {}, ...items),
    );
  }
  const calm = standing === 'met' && miss === null ? 'No miss in the minutes shown.' : '';
  parts.push(element('p', { class: 'quiet' }, `${calm} ${remark ?? ''}`.trim()));
  return element('div', { class: 'why' }, ...parts);
}

/**
 * @param {TenantView} tenant
 * @param {number} place
 * @param {Column[]} columns
 * @returns {HTMLElement}
 */
function card(tenant, place, columns) {
  const facts = tenant.cells.map((cell, index) => ({
    ...cell,
    label: columns[index]?.label ?? '',
  }));
  const name = element('div', { class: 'name' }, element('h3', {}, tenant.label), badgeOf(tenant));
  const figures = tenant.charts.map((chart, index) =>
    chartFigure(`tenant ${place} ${index}`, chart),
  );
  return element(
    'article',
    { class: `panel ${tenant.badge.level ?? ''}` },
    element('div', { class: 'top' }, name, factList(facts)),
    element(
      'div',
      { class: 'body' },
      explanation(tenant),
      element('div', { class: 'charts' }, ...figures),
    ),
  );
}

/**
 * @param {TenantView} tenant
 * @returns {Node[][]}
 */
function row(tenant) {
  const button = element('button', { type: 'button', 'data-tenant': tenant.name }, tenant.label);
  const [cause] = tenant.causes;
  const why = [
    ...cellContent({ text: cause === undefined ? '' : `${cause.text} ` }),
    ...tenant.warnings.flatMap(({ text }) => cellContent({ text: `${text} `, level: 'warning' })),
  ];
  return [[button], [badgeOf(tenant)], ...tenant.cells.map(cellContent), why];
}

/**
 * @param {number} shown
 * @param {number} found
 * @param {string} find
 * @returns {string}
 */
function noteOn(shown, found, find) {
  if (found > shown) return `The first ${shown} of ${found} tenants. Search to find another.`;
  if (found > 0) return '';
  return find === '' ? 'No tenant has been here yet.' : 'No tenant has that in its name.';
}

/**
 * @param {View} view
 * @param {string} find
 */
export function showTenants({ tenants, tenantColumns, tenantCount }, find) {
  byId('tenants').hidden = tenants === null;
  const all = tenants ?? [];
  const carded = all.filter(({ charts }) => charts.length > 0 || (find !== '' && all.length === 1));
  update(
    byId('cards'),
    carded.map((tenant, place) => card(tenant, place, tenantColumns)),
  );

  const rows = all.filter((tenant) => !carded.includes(tenant)).map(row);
  const columns = [{ label: 'Tenant' }, { label: 'Standing' }, ...tenantColumns, { label: 'Why' }];
  byId('others').hidden = rows.length === 0;
  update(byId('others'), [scrollingTable('Other tenants', columns, rows)]);
  update(byId('tenant-note'), [noteOn(all.length, tenantCount, find)]);
}

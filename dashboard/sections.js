/** @import { Section, Table } from '../sidecar/operations/view-model/view.js' */
import { chartFigure } from './chart.js';
import { cellContent, element, factList, scrollingTable } from './elements.js';

/**
 * @param {Table} table
 * @returns {HTMLElement}
 */
function titledTable({ title, columns, rows, whenEmpty = '', isLog }) {
  const content =
    rows.length === 0
      ? element('p', { class: 'quiet' }, whenEmpty)
      : scrollingTable(
          title,
          columns,
          rows.map((row) => row.map(cellContent)),
        );
  return element('div', { class: isLog ? 'log' : '' }, element('h3', {}, title), content);
}

/**
 * @param {Section} section
 * @returns {HTMLElement}
 */
export function sectionElement({ title, facts, charts, tables }) {
  const figures = charts.map((chart, index) => chartFigure(`${title} ${index}`, chart));
  const parts = [
    factList(facts),
    ...(figures.length === 0 ? [] : [element('div', { class: 'charts' }, ...figures)]),
    ...tables.map(titledTable),
  ];
  const panel = element('div', { class: 'panel' }, ...parts);
  return element('section', { 'aria-label': title }, element('h2', {}, title), panel);
}

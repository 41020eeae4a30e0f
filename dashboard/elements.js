// Builds the page's elements. Text only ever becomes a text node, so no name can be markup.
/** @import { Cell, Column, Fact } from '../sidecar/operations/view-model/view.js' */

/**
 * @param {string} tag
 * @param {Record<string, string>} attributes
 * @param {(Node | string)[]} children
 * @returns {HTMLElement}
 */
export function element(tag, attributes = {}, ...children) {
  const made = document.createElement(tag);
  for (const [name, value] of Object.entries(attributes)) made.setAttribute(name, value);
  made.append(...children.filter((child) => child !== ''));
  return made;
}

/**
 * @param {string} id
 * @returns {HTMLElement}
 */
export function byId(id) {
  const found = document.getElementById(id);
  if (found === null) throw new Error(`the page has no #${id}`);
  return found;
}

/**
 * @param {Element} present
 * @param {Element} wanted
 */
function copyAttributes(present, wanted) {
  for (const name of present.getAttributeNames()) {
    if (!wanted.hasAttribute(name)) present.removeAttribute(name);
  }
  for (const { name, value } of wanted.attributes) {
    if (present.getAttribute(name) !== value) present.setAttribute(name, value);
  }
}

/**
 * Changes only what differs, so that focus, scrolling, a selection and a screen reader's place all
 * outlast an update. What is inside an element with `data-chart` is left to the chart.
 * @param {Element} parent
 * @param {(Node | string)[]} children
 */
export function update(parent, children) {
  for (const [index, child] of children.entries()) {
    const wanted = typeof child === 'string' ? new Text(child) : child;
    const present = parent.childNodes[index];
    if (present === undefined) parent.append(wanted);
    else if (present.nodeName !== wanted.nodeName) present.replaceWith(wanted);
    else if (present instanceof Element && wanted instanceof Element) {
      const staysChart = present.hasAttribute('data-chart') && wanted.hasAttribute('data-chart');
      copyAttributes(present, wanted);
      if (!staysChart) update(present, [...wanted.childNodes]);
    } else if (present.nodeValue !== wanted.nodeValue) present.nodeValue = wanted.nodeValue;
  }
  while (parent.childNodes.length > children.length) parent.lastChild?.remove();
}

/**
 * @param {Cell} cell
 * @returns {HTMLElement[]}
 */
export function cellContent({ text, level, fill }) {
  const words = element('span', level === undefined ? {} : { class: `level ${level}` }, text);
  if (fill === undefined) return [words];
  const bar = { value: String(fill), class: level ?? '', 'aria-hidden': 'true' };
  return [words, element('progress', bar)];
}

/**
 * @param {Fact[]} facts
 * @returns {HTMLElement}
 */
export function factList(facts) {
  const items = facts.map((fact) =>
    element('div', {}, element('dt', {}, fact.label), element('dd', {}, ...cellContent(fact))),
  );
  return element('dl', {}, ...items);
}

/**
 * It scrolls by itself where it does not fit, also from the keyboard.
 * @param {string} title
 * @param {Column[]} columns
 * @param {Node[][][]} rows
 * @returns {HTMLElement}
 */
export function scrollingTable(title, columns, rows) {
  const classOf = (/** @type {number} */ index) => (columns[index]?.isFigure ? 'figure' : 'words');
  const header = columns.map(({ label }, index) =>
    element('th', { scope: 'col', class: classOf(index) }, label),
  );
  const body = rows.map((row) =>
    element(
      'tr',
      {},
      ...row.map((nodes, index) => element('td', { class: classOf(index) }, ...nodes)),
    ),
  );
  const head = element('thead', {}, element('tr', {}, ...header));
  const table = element('table', {}, head, element('tbody', {}, ...body));
  return element(
    'div',
    { class: 'scrolls', role: 'group', 'aria-label': title, tabindex: '0' },
    table,
  );
}

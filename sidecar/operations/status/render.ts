import { plural, printable } from '../view-model/wording.js';
import type { Section, Table, TenantView, View } from '../view-model/view.js';
import {
  leadingColumns,
  marked,
  paint,
  paragraph,
  shortened,
  table,
  widthOf,
  type Screen,
} from './layout.js';

const LOG_ROWS = 5;
const EXPLAINED_TENANTS = 5;
const LEAST_NAME_WIDTH = 12;

function explanation(
  screen: Screen,
  { label, miss, causes, warnings, remark }: TenantView,
): string[] {
  return [
    '',
    ...paragraph(screen, '  ', miss === null ? `${label}:` : `${label}: ${miss} Likely causes:`),
    ...causes.flatMap(({ text }) => paragraph(screen, '    - ', text)),
    ...warnings.flatMap(({ text }) => paragraph(screen, '    ! ', text, 'warning')),
    ...(remark === null ? [] : paragraph(screen, '    ', remark)),
  ];
}

function tenantLines(screen: Screen, { tenants, tenantColumns, tenantCount }: View): string[] {
  if (tenants === null) return [];
  const title = ['', paint(screen, 'Tenants, the worst first', 'bold')];
  if (tenants.length === 0) return [...title, '  None.'];
  const columns = [{ label: 'Tenant' }, { label: 'Standing' }, ...tenantColumns];
  const nameWidth = Math.max(LEAST_NAME_WIDTH, Math.floor(screen.columns / 4));
  const rows = tenants.map(({ label, badge, cells }) => [
    { text: shortened(label, nameWidth) },
    badge,
    ...cells,
  ]);
  const omitted = tenantCount - tenants.length;
  const troubled = tenants.filter(
    ({ miss, remark, warnings }) => (miss ?? remark) !== null || warnings.length > 0,
  );
  return [
    // First, since a short screen cuts off what follows.
    ...troubled.slice(0, EXPLAINED_TENANTS).flatMap((tenant) => explanation(screen, tenant)),
    ...title,
    ...leadingColumns(screen, columns, rows),
    ...(omitted > 0 ? [`  And ${plural(omitted, 'more tenant')}; --tenant finds one.`] : []),
  ];
}

function tableLines(screen: Screen, { columns, rows, whenEmpty = '', isLog }: Table): string[] {
  if (rows.length === 0) return ['', ...paragraph(screen, '  ', whenEmpty)];
  return ['', ...table(screen, columns, isLog ? rows.slice(0, LOG_ROWS) : rows)];
}

function sectionLines(screen: Screen, { title, facts, tables }: Section): string[] {
  const width = Math.max(...facts.map(({ label }) => widthOf(label)));
  return [
    '',
    paint(screen, title, 'bold'),
    ...facts.flatMap((fact) =>
      paragraph(screen, `  ${fact.label.padEnd(width)}  `, marked(fact), fact.level),
    ),
    ...tables.flatMap((each) => tableLines(screen, each)),
  ];
}

export function renderView(screen: Screen, view: View): string[] {
  const { role, node, version, phase, level, headline, notices, sections } = view;
  const name = node === null ? role : `${role} ${node}`;
  return [
    paint(screen, `nearstore ${version}, ${name}, ${phase}`, 'bold'),
    ...paragraph(screen, '', marked({ text: headline, level }), level),
    ...notices.flatMap((notice) => paragraph(screen, '  ', marked(notice), notice.level)),
    ...tenantLines(screen, view),
    ...sections.flatMap((section) => sectionLines(screen, section)),
  ];
}

/** One line. It has the verdicts alone, which can stay stable while the view changes. */
export function renderJson(view: View): string {
  const { role, node, version, phase, level, headline, notices } = view;
  const tenants = (view.tenants ?? []).map(({ name, standing, miss, causes, warnings }) => {
    return { name, standing, miss, causes, warnings };
  });
  return printable(
    JSON.stringify({ role, node, version, phase, level, headline, notices, tenants }),
  );
}

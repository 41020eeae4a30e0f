// What the page and the terminal show. All judging and wording is done by the time it is built,
// so the two only lay it out, and cannot disagree.

/** Relative, so that it works behind a proxy's prefix. */
export const VIEW_PATH = 'dashboard/view.json';
/** Rises with each change that an older `nearstore status` would get wrong. */
export const VIEW_FORMAT = 1;

export type Level = 'ok' | 'warning' | 'critical';
export type Standing = 'missing' | 'missed' | 'met' | 'idle' | 'unjudged' | 'no-sla';

export interface Finding {
  code: string;
  text: string;
}

export interface Notice extends Finding {
  level: Level;
}

export interface Cell {
  text: string;
  level?: Level;
  /** How full something is, from 0 to 1. */
  fill?: number;
}

export interface Fact extends Cell {
  label: string;
}

export interface Column {
  label: string;
  isFigure?: boolean;
}

export interface Table {
  title: string;
  columns: Column[];
  rows: Cell[][];
  /** Said in place of a table with no rows. */
  whenEmpty?: string;
  /** The newest row is first, and a few are enough where room is short. */
  isLog?: boolean;
}

export interface Series {
  label: string;
  kind: 'measured' | 'target' | 'missed' | 'interactive' | 'batch';
  /** One for each of the view's times, in the chart's unit. */
  values: (number | null)[];
}

export interface Chart {
  title: string;
  unit: string;
  isLogarithmic: boolean;
  /** For those who cannot see it. */
  description: string;
  series: Series[];
}

export interface Section {
  title: string;
  facts: Fact[];
  charts: Chart[];
  tables: Table[];
}

export interface TenantView {
  /** Exactly as it is, and so unfit to be shown. */
  name: string;
  label: string;
  standing: Standing;
  badge: Cell;
  /** Under the view's `tenantColumns`. */
  cells: Cell[];
  /** The latest miss in words, or null if the last minutes had none. */
  miss: string | null;
  causes: Finding[];
  warnings: Finding[];
  /** What would otherwise look wrong. */
  remark: string | null;
  /** Only the first few tenants have any. */
  charts: Chart[];
}

export interface View {
  nearstoreView: number;
  role: 'sidecar' | 'controller';
  /** Null for a controller, and before a sidecar's first step. */
  node: string | null;
  version: string;
  phase: string;
  /** False while a second look would tell more, since counts have nothing to be compared with. */
  isComplete: boolean;
  level: Level;
  headline: string;
  notices: Notice[];
  timesSeconds: number[];
  tenantColumns: Column[];
  /** The worst first. Null where there are none to speak of: in recovery, and on a controller. */
  tenants: TenantView[] | null;
  /** Those that match the query, before its limit. */
  tenantCount: number;
  sections: Section[];
}

export interface Query {
  /** Part of a tenant's name, in any case. */
  find: string;
  limit: number;
}

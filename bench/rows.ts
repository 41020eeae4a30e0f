// What `npm run bench` measures, in its order.
import { FOOTPRINT_ROWS } from './footprint-rows.js';
import { loginsRow } from './logins.js';
import type { Row } from './row.js';
import { SCALE_ROWS } from './scale-rows.js';
import { SHIM_ROWS } from './shim-rows.js';
import { SPEED_ROWS } from './speed-rows.js';
import { tenantFloodRow, weightsRow } from './tenant-rows.js';
import { TRACING_ROWS } from './tracing-rows.js';

export const ROWS: Row[] = [
  ...SPEED_ROWS,
  ...SCALE_ROWS,
  ...FOOTPRINT_ROWS,
  tenantFloodRow,
  weightsRow,
  loginsRow,
  ...SHIM_ROWS,
  ...TRACING_ROWS,
];

import { formatBytes } from '../../../config/values/units.js';
import type { Section } from '../../../engine/bulk-types.js';
import { formatCount, formatTable } from '../../../system/terminal/table.js';
import type { Amount } from '../../../bulk/format/entries.js';
import { countKeys, describeAmount, quote } from '../../../bulk/format/wording.js';
import type { Origin } from './origin.js';
import { say } from './status-line.js';
import { nameLosses, verify } from './verification.js';

/** Prints what an export holds. It needs no sidecar. */
export async function runVerify(origin: Origin): Promise<void> {
  const starts: (Section & Amount)[] = [];
  const { beginning, totals } = await verify(origin.read(), 'Verifying:', (item, reader) => {
    nameLosses(item);
    if (item.kind === 'section') starts.push({ ...item.section, ...reader.totals });
  });
  const rows = starts.flatMap((start, index) => {
    const end = starts[index + 1] ?? totals;
    const [keys, bytes] = [end.keys - start.keys, end.valueBytes - start.valueBytes];
    const row = [quote(start.tenant), start.scope, formatCount(keys), formatBytes(bytes)];
    return keys === 0 ? [] : [row];
  });
  console.log(formatTable([['Tenant', 'Scope', 'Keys', 'Values'], ...rows], [0, 1]));
  say(`Verified ${describeAmount(totals)}, exported at ${beginning.startedAt}.`);
  if (totals.lost === 0) return;
  throw new Error(`the export lacks ${countKeys(totals.lost)} that it could not read`);
}

import { ByteReader } from '../../../bulk/format/byte-reader.js';
import { ExportReader, type Item } from '../../../bulk/format/export-reader.js';
import { describeAmount, describeLoss } from '../../../bulk/format/wording.js';
import { clearProgress, say, showProgress } from './status-line.js';

export function nameLosses(item: Item): void {
  if (item.kind === 'lost') say(describeLoss(item.section, item.loss));
}

/** Reads an export to its end, and rejects if anything is wrong with it. */
export async function verify(
  source: AsyncIterable<Buffer>,
  activity: string,
  onItem?: (item: Item, reader: ExportReader) => void,
): Promise<ExportReader> {
  try {
    const reader = await ExportReader.open(new ByteReader(source));
    for (let item = await reader.next(); item; item = await reader.next()) {
      onItem?.(item, reader);
      showProgress(() => `${activity} ${describeAmount(reader.totals)}`);
    }
    return reader;
  } finally {
    clearProgress();
  }
}

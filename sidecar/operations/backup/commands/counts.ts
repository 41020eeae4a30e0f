// Follows an import or a move, and words what it has come to.
import { formatCount } from '../../../system/terminal/table.js';
import type { SidecarLink } from '../socket/client.js';
import { noCounts, type Counts } from '../protocol.js';
import { countKeys } from '../../../bulk/format/wording.js';
import { showProgress } from './status-line.js';

export const EXISTING_ADVICE = 'choose with "--existing keep" or "--existing replace"';

/** Such as "3 keys (3 added, 1 expired)". */
export function describeCounts(
  total: number,
  counts: Counts,
  fates: Record<keyof Counts, string>,
): string {
  const parts = (Object.keys(fates) as (keyof Counts)[])
    .filter((fate) => counts[fate] > 0)
    .map((fate) => `${formatCount(counts[fate])} ${fates[fate]}`);
  return parts.length === 0 ? countKeys(total) : `${countKeys(total)} (${parts.join(', ')})`;
}

/** Resolves when the sidecar has said its last, or has gone. */
export async function follow(
  link: SidecarLink,
  activity: string,
): Promise<{ counts: Counts; cause?: string }> {
  let counts = noCounts();
  for (let message = await link.nextMessage(); message; message = await link.nextMessage()) {
    if (message.kind === 'done') return message;
    if (message.kind === 'failed')
      return { counts: message.counts ?? counts, cause: message.cause };
    if (message.kind === 'progress') counts = message.counts;
    showProgress(() => `${activity} ${countKeys(Object.values(counts).reduce((a, b) => a + b))}`);
  }
  const cause = 'the sidecar went away, and may have stored more than is counted here';
  return { counts, cause: `${cause}. Run the import again.` };
}

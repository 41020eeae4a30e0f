import { SidecarLink } from '../socket/client.js';
import type { Counts } from '../protocol.js';
import { countKeys, withoutControls } from '../../../bulk/format/wording.js';
import { describeCounts, EXISTING_ADVICE, follow } from './counts.js';
import type { ImportOptions } from './run-import.js';
import { say } from './status-line.js';

const FATES = {
  added: 'added',
  replaced: 'replaced',
  unchanged: 'already there',
  kept: 'not moved for a conflict',
  expired: 'expired or deleted meanwhile',
  refused: 'refused',
  lost: 'unreadable',
} satisfies Record<keyof Counts, string>;

/** Moves a running sidecar's node keys into the shared scope. */
export async function runMove({ dataDir, tenant, existing }: ImportOptions): Promise<void> {
  const request = { command: 'move', tenant, replaces: existing === 'replace' } as const;
  const link = await SidecarLink.open(dataDir, request, { onNote: say });
  const { counts, cause } = await follow(link, 'Moving:').finally(() => link.socket.destroy());
  const { added, replaced, unchanged, kept, refused, lost } = counts;
  say(`Moved ${describeCounts(added + replaced + unchanged, counts, FATES)}.`);
  if (cause !== undefined) throw new Error(withoutControls(cause));
  const isUndecided = kept > 0 && existing === undefined;
  if (!isUndecided && refused + lost === 0) return;
  const advice = isUndecided ? `; for the conflicts, ${EXISTING_ADVICE}` : '';
  throw new Error(`the node scope still has ${countKeys(kept + refused + lost)}${advice}`);
}

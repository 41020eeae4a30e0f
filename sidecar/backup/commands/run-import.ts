import { formatCount } from '../../terminal/table.js';
import type { Selection } from '../scopes/key-spaces.js';
import { SidecarLink } from '../socket/client.js';
import { noCounts, sendBytes, type Counts } from '../socket/protocol.js';
import { countKeys, withoutControls } from '../wording.js';
import type { Origin } from './origin.js';
import { say, showProgress } from './status-line.js';
import { verify } from './verification.js';

export interface ImportOptions extends Selection {
  dataDir: string;
  /** For a key that exists with another value or deadline. If not given, it is kept and an error. */
  existing: 'keep' | 'replace' | undefined;
}

const FATES = {
  added: 'added',
  replaced: 'replaced',
  unchanged: 'already there',
  kept: 'kept with another value or deadline',
  expired: 'expired',
  refused: 'refused',
  lost: 'missing from the export',
} satisfies Record<keyof Counts, string>;

function describeCounts(counts: Counts): string {
  const fates = (Object.keys(FATES) as (keyof Counts)[])
    .filter((fate) => counts[fate] > 0)
    .map((fate) => `${formatCount(counts[fate])} ${FATES[fate]}`);
  const stored = countKeys(counts.added + counts.replaced);
  return fates.length === 0 ? stored : `${stored} (${fates.join(', ')})`;
}

function shortcomingsOf({ kept, refused, lost }: Counts, { existing }: ImportOptions): string[] {
  const advice = 'choose with "--existing keep" or "--existing replace"';
  return [
    refused > 0 && `there was no room for ${countKeys(refused)}`,
    lost > 0 && `the export lacks ${countKeys(lost)} that it could not read`,
    kept > 0 && existing === undefined && `the store differs in ${countKeys(kept)}; ${advice}`,
  ].filter((text) => text !== false);
}

/** Resolves with why the origin could not be read, if it could not. */
async function send(origin: Origin, { socket }: SidecarLink): Promise<Error | undefined> {
  try {
    for await (const piece of origin.read()) await sendBytes(socket, piece);
    return undefined;
  } catch (error) {
    return socket.writable ? (error as Error) : undefined;
  } finally {
    socket.end();
  }
}

/** Resolves when the sidecar has said its last, or has gone. */
async function follow(link: SidecarLink): Promise<{ counts: Counts; cause?: string }> {
  let counts = noCounts();
  for (let message = await link.nextMessage(); message; message = await link.nextMessage()) {
    if (message.kind === 'done') return message;
    if (message.kind === 'failed')
      return { counts: message.counts ?? counts, cause: message.cause };
    if (message.kind === 'progress') counts = message.counts;
    showProgress(() => `Importing: ${countKeys(Object.values(counts).reduce((a, b) => a + b))}`);
  }
  const cause = 'the sidecar went away, and may have stored more than is counted here';
  return { counts, cause: `${cause}. Run the import again.` };
}

export async function runImport(origin: Origin, options: ImportOptions): Promise<void> {
  const { dataDir, tenant, scope, existing } = options;
  if (origin.isRepeatable) {
    await verify(origin.read(), 'Verifying:').catch((cause: unknown) => {
      throw new Error(`nothing was imported, as ${(cause as Error).message}`, { cause });
    });
  }
  const request = { command: 'import', tenant, scope, replaces: existing === 'replace' } as const;
  const link = await SidecarLink.open(dataDir, request, { onNote: say });
  const sending: { failure?: Error } = {};
  void send(origin, link).then((failure) => (sending.failure = failure));
  const { counts, cause } = await follow(link).finally(() => link.socket.destroy());
  say(`Imported ${describeCounts(counts)}.`);
  if (cause !== undefined) throw sending.failure ?? new Error(withoutControls(cause));
  const shortcomings = shortcomingsOf(counts, options);
  if (shortcomings.length > 0) throw new Error(shortcomings.join(', and '));
}

import type { Selection } from '../scopes/key-spaces.js';
import { SidecarLink } from '../socket/client.js';
import { sendBytes } from '../../../bulk/send-bytes.js';
import type { Counts } from '../protocol.js';
import { countKeys, withoutControls } from '../../../bulk/format/wording.js';
import { describeCounts, EXISTING_ADVICE, follow } from './counts.js';
import type { Origin } from './origin.js';
import { say } from './status-line.js';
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

function shortcomingsOf({ kept, refused, lost }: Counts, { existing }: ImportOptions): string[] {
  return [
    refused > 0 && `there was no room for ${countKeys(refused)}`,
    lost > 0 && `the export lacks ${countKeys(lost)} that it could not read`,
    kept > 0 &&
      existing === undefined &&
      `the store differs in ${countKeys(kept)}; ${EXISTING_ADVICE}`,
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
  const { counts, cause } = await follow(link, 'Importing:').finally(() => link.socket.destroy());
  say(`Imported ${describeCounts(counts.added + counts.replaced, counts, FATES)}.`);
  if (cause !== undefined) throw sending.failure ?? new Error(withoutControls(cause));
  const shortcomings = shortcomingsOf(counts, options);
  if (shortcomings.length > 0) throw new Error(shortcomings.join(', and '));
}

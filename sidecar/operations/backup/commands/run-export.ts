import { interruptibly } from '../../../system/terminal/supervision.js';
import type { Selection } from '../scopes/key-spaces.js';
import { SidecarLink } from '../socket/client.js';
import { countKeys, describeAmount } from '../../../bulk/format/wording.js';
import { outputFile, standardOutput, type Destination } from '../../../bulk/destination.js';
import { say } from './status-line.js';
import { nameLosses, verify } from './verification.js';

export interface ExportOptions extends Selection {
  dataDir: string;
  /** Standard output unless given. */
  output: string | undefined;
}

/** The bytes are verified on their way, so that success means a backup that can be read. */
async function copy(link: SidecarLink, destination: Destination) {
  const source = { hasEnded: false };
  async function* written(): AsyncGenerator<Buffer> {
    for await (const piece of link.input.rest()) {
      await destination.write(piece);
      yield piece;
    }
    source.hasEnded = true;
  }
  try {
    return (await verify(written(), 'Exporting:', nameLosses)).totals;
  } catch (cause) {
    if (!source.hasEnded) throw cause;
    throw new Error('the sidecar went away before the export was whole', { cause });
  } finally {
    link.socket.destroy();
  }
}

async function exportTo(destination: Destination, options: ExportOptions, signal?: AbortSignal) {
  const { dataDir, tenant, scope } = options;
  try {
    const request = { command: 'export', tenant, scope, replaces: false } as const;
    const link = await SidecarLink.open(dataDir, request, { onNote: say, signal });
    const totals = await copy(link, destination);
    const file = await destination.keep(totals.lost === 0);
    say(`Exported ${describeAmount(totals)}${file === undefined ? '' : ` to ${file}`}.`);
    if (totals.lost === 0) return;
    throw new Error(`the export is incomplete: ${countKeys(totals.lost)} could not be read`);
  } finally {
    await destination.close();
  }
}

export async function runExport(options: ExportOptions): Promise<void> {
  const { output } = options;
  // With no draft to remove, a signal may simply end the process.
  if (output === undefined) await exportTo(standardOutput(), options);
  else await interruptibly(async (signal) => exportTo(await outputFile(output), options, signal));
}

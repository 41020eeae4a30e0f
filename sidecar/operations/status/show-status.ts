import { setTimeout as sleep } from 'node:timers/promises';
import { ago, plural } from '../view-model/wording.js';
import type { Query, View } from '../view-model/view.js';
import { findAdminUrl } from '../admin-client/admin-url.js';
import { fetchView } from './fetch-view.js';
import { marked, paragraph, type Screen } from './layout.js';
import { renderJson, renderView } from './render.js';

export interface StatusFlags {
  admin?: string;
  config?: string;
  tenant?: string;
  json?: boolean;
  watch?: boolean;
}

const INTERVAL_MS = 1000;
const LISTED_TENANTS = 20;
const PIPED_COLUMNS = 100;

function currentScreen(): Screen {
  const { stdout } = process;
  if (!stdout.isTTY) return { columns: PIPED_COLUMNS, hasColour: false };
  // A terminal that a container was given may report no size.
  return { columns: stdout.columns || PIPED_COLUMNS, hasColour: stdout.hasColors() };
}

/** On a terminal, a frame replaces the last one and is cut to fit, so that its top stays in sight. */
function drawFrame(lines: string[]): void {
  const { isTTY, rows } = process.stdout;
  if (!isTTY) {
    console.log(`${lines.join('\n')}\n`);
    return;
  }
  const room = rows > 2 ? rows - 2 : Infinity;
  const hidden = lines.length - room;
  const shown = hidden > 1 ? [...lines.slice(0, room), `… ${plural(hidden, 'more line')}`] : lines;
  // Home, no wrapping, each line over a cleared one, wrapping again, and clear what is below.
  process.stdout.write(
    `\x1b[H\x1b[?7l${shown.map((line) => `\x1b[2K${line}\n`).join('')}\x1b[?7h\x1b[J`,
  );
}

function drawStale(error: Error, view: View, sinceMs: number): void {
  const screen = currentScreen();
  const text = `Stale: the last figures came ${ago((Date.now() - sinceMs) / 1000)}; ${error.message}`;
  const notice = paragraph(screen, '', marked({ text, level: 'critical' }), 'critical');
  const figures = process.stdout.isTTY ? renderView({ ...screen, hasColour: false }, view) : [];
  drawFrame([...notice, ...figures]);
}

/** Until the process is ended. It outlasts a restart of what it watches. */
async function watch(first: View, fetchNext: () => Promise<View>, isJson: boolean): Promise<never> {
  let latest = { view: first, atMs: Date.now() };
  let outcome: View | Error = first;
  for (;;) {
    if (outcome instanceof Error) {
      if (isJson) console.error(`nearstore: ${outcome.message}`);
      else drawStale(outcome, latest.view, latest.atMs);
    } else {
      latest = { view: outcome, atMs: Date.now() };
      if (isJson) console.log(renderJson(outcome));
      else drawFrame(renderView(currentScreen(), outcome));
    }
    await sleep(INTERVAL_MS);
    outcome = await fetchNext().catch((error: unknown) => error as Error);
  }
}

export async function showStatus(flags: StatusFlags): Promise<void> {
  const { tenant = '', json = false } = flags;
  const admin = await findAdminUrl(flags, process.env);
  const query: Query = { find: tenant, limit: json ? Infinity : LISTED_TENANTS };
  process.stdout.on('error', (error: NodeJS.ErrnoException) => {
    // A reader such as `head` has had enough.
    if (error.code === 'EPIPE') process.exit(0);
    throw error;
  });

  let view = await fetchView(admin, query);
  if (flags.watch) await watch(view, () => fetchView(admin, query), json);
  if (!view.isComplete) {
    await sleep(INTERVAL_MS);
    view = await fetchView(admin, query);
  }
  console.log(json ? renderJson(view) : renderView(currentScreen(), view).join('\n'));
}

import type { Hono } from 'hono';
import type { Logger } from 'pino';
import { listenAdmin, type AdminServer } from '../../operations/admin/server.js';
import type { Address } from '../../config/values/values.js';

/** Two processes can run on one machine with no thought for a port that nobody asked for. */
export async function openAdmin(
  app: Hono,
  address: Address,
  wasAskedFor: boolean,
  log: Logger,
): Promise<AdminServer | undefined> {
  try {
    return await listenAdmin(app, address, log);
  } catch (error) {
    if (wasAskedFor) throw error;
    log.warn({ reason: (error as Error).message }, 'serving without an admin port');
    return undefined;
  }
}

export function describeAdmin(url: string | undefined): string {
  return url ?? 'off, because its default port is taken; set one with --admin';
}

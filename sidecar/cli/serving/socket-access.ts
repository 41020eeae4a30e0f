// Who may enter the socket directory. Nobody but its owner may ever write to it.
import fs from 'node:fs';
import path from 'node:path';
import type { Logger } from 'pino';
import { makeDirectory } from '../../engine/make-directory.js';

/** With credentials the sockets are for everyone, since an action may run as any user. */
export type Audience = 'owner' | 'everyone';

const MODES: Record<Audience, number> = { owner: 0o700, everyone: 0o755 };

export const SOCKET_MODES: Record<Audience, number> = { owner: 0o600, everyone: 0o666 };

export function createDirectory(directory: string, audience: Audience): void {
  // A strict umask would close the directories above it, too.
  const umask = process.umask(0o022);
  try {
    makeDirectory(directory, 'socket', MODES[audience]);
  } finally {
    process.umask(umask);
  }
}

/** A new mode on a directory with other uses, such as /tmp, would hide or expose their files. */
function mayChangeMode(directory: string, { mode, uid }: fs.Stats, ownNames: RegExp): boolean {
  const isSticky = (mode & 0o1000) !== 0;
  const hasOtherUses = isSticky || fs.readdirSync(directory).some((n) => !ownNames.test(n));
  return !hasOtherUses && [0, uid].includes(process.geteuid?.() ?? uid);
}

function describeExposure(directory: string, audience: Audience): string {
  const danger =
    audience === 'owner'
      ? `enter the socket directory ${directory}, and with --auth none they could read every key`
      : `write to the socket directory ${directory}, and could replace a socket to collect credentials`;
  return (
    `other users can ${danger}. Give the sockets a directory of their own, such as ` +
    `${path.join(directory, 'run')}, or close this one with chmod ${MODES[audience].toString(8)}.`
  );
}

/** The mode to give the directory, if it needs another. Throws if it is unsafe and must stay so. */
export function chooseMode(
  directory: string,
  audience: Audience,
  ownNames: RegExp,
  log: Logger,
): number | undefined {
  const stats = fs.statSync(directory);
  const isTooOpen = (stats.mode & 0o077 & ~MODES[audience]) !== 0;
  const isTooClosed = audience === 'everyone' && (stats.mode & 0o011) !== 0o011;
  if (!isTooOpen && !isTooClosed) return undefined;
  if (mayChangeMode(directory, stats, ownNames)) return MODES[audience];
  if (isTooOpen) throw new Error(describeExposure(directory, audience));
  log.warn({ directory }, 'other users cannot enter the socket directory, which has other uses');
  return undefined;
}

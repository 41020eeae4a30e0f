import { createHash } from 'node:crypto';

/** Stands for a credential in a cache, so that no cache holds one. */
export function fingerprintOf(credential: string): string {
  return createHash('sha256').update(credential).digest('base64');
}

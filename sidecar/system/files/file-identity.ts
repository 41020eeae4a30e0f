import fs from 'node:fs';

/**
 * Tells one file from another that later has its name, as long as the first is still open.
 * Undefined if the path leads nowhere.
 */
export function identityOf(file: string): string | undefined {
  try {
    const { dev, ino } = fs.statSync(file, { bigint: true });
    return `${dev}:${ino}`;
  } catch {
    return undefined;
  }
}

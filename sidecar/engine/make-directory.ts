import { mkdirSync } from 'node:fs';

/** One that exists keeps its mode. The role is for the message. */
export function makeDirectory(directory: string, role: 'data' | 'socket', mode: number): void {
  try {
    mkdirSync(directory, { recursive: true, mode });
  } catch (cause) {
    const { code, message } = cause as NodeJS.ErrnoException;
    const reason = code === 'EEXIST' ? 'a file has that name' : message;
    throw new Error(`cannot create the ${role} directory ${directory}: ${reason}`, { cause });
  }
}

import type { Writable } from 'node:stream';

/** Resolves once the system has the bytes. */
export function sendBytes(target: Writable, bytes: Buffer): Promise<void> {
  return new Promise((resolve, reject) => {
    target.write(bytes, (error) => {
      if (error) reject(error);
      else resolve();
    });
  });
}

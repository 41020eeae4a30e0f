// Where an import is read from.
import fs from 'node:fs';
import { reasonOf } from '../../../system/files/system-error.js';
import { PART_BYTES } from '../../../bulk/format/entries.js';

export interface Origin {
  /** Whether `read` can be called again, to start over. */
  isRepeatable: boolean;
  read(): AsyncGenerator<Buffer>;
  close(): Promise<void>;
}

function unreadable(name: string, cause: unknown): Error {
  return new Error(`cannot read ${name}: ${reasonOf(cause)}`, { cause });
}

async function* reading(name: string, pieces: AsyncIterable<Buffer>): AsyncGenerator<Buffer> {
  try {
    yield* pieces;
  } catch (cause) {
    throw unreadable(name, cause);
  }
}

export function standardInput(): Origin {
  if (process.stdin.isTTY) throw new Error('name the file of an export, or pipe one in');
  return {
    isRepeatable: false,
    read: () => reading('standard input', process.stdin),
    close() {
      process.stdin.destroy();
      return Promise.resolve();
    },
  };
}

/** It is opened once, so a backup that takes its name meanwhile changes nothing. */
export async function inputFile(file: string): Promise<Origin> {
  const handle = await fs.promises.open(file).catch((cause: unknown) => {
    throw unreadable(file, cause);
  });
  const isRepeatable = (await handle.stat()).isFile();
  async function* pieces(): AsyncGenerator<Buffer> {
    for (let offset = 0; ;) {
      const buffer = Buffer.allocUnsafe(PART_BYTES);
      const { bytesRead } = await handle.read({ buffer, position: isRepeatable ? offset : null });
      if (bytesRead === 0) return;
      offset += bytesRead;
      yield buffer.subarray(0, bytesRead);
    }
  }
  return { isRepeatable, read: () => reading(file, pieces()), close: () => handle.close() };
}

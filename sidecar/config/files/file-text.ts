import fs from 'node:fs/promises';
import { reasonOf } from '../../system/files/system-error.js';
import { decodeText } from '../../system/files/text-encoding.js';
import { formatBytes } from '../values/units.js';

/** As much as a Kubernetes ConfigMap holds. */
const MAX_FILE_BYTES = 1024 ** 2;

/** What a file is for, in messages. */
export type FileRole = 'configuration' | 'scenario' | 'secret';

/** The text of a file, however it was saved, with plain line ends. */
export async function readFileText(file: string, role: FileRole): Promise<string> {
  try {
    if ((await fs.stat(file)).size > MAX_FILE_BYTES) {
      throw new Error(`it is larger than ${formatBytes(MAX_FILE_BYTES)}`);
    }
    return decodeText(await fs.readFile(file));
  } catch (cause) {
    throw new Error(`cannot read the ${role} file ${file}: ${reasonOf(cause)}`, { cause });
  }
}

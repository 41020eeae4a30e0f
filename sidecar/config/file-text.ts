import fs from 'node:fs/promises';
import { reasonOf } from '../files/system-error.js';
import { formatBytes } from './units.js';

/** As much as a Kubernetes ConfigMap holds. */
const MAX_FILE_BYTES = 1024 ** 2;

/** Without a byte-order mark, UTF-16 shows in the zero half of its first character. */
function encodingOf([first, second]: Uint8Array): string {
  if ((first === 0xff && second === 0xfe) || second === 0) return 'utf-16le';
  if ((first === 0xfe && second === 0xff) || first === 0) return 'utf-16be';
  return 'utf-8';
}

/** Bytes that are not text become U+FFFD, which does no harm in a comment. */
function decode(bytes: Uint8Array): string {
  const text = new TextDecoder(encodingOf(bytes)).decode(bytes);
  if (text.includes('\0')) throw new Error('it is neither UTF-8 nor UTF-16 text');
  return text;
}

/** Text copied from a web page has no-break spaces where YAML needs plain ones. */
function normaliseSpacing(text: string): string {
  return text
    .replace(/\r\n?/g, '\n')
    .replace(/(?:^|:)[ \u00a0]+/gm, (spacing) => spacing.replaceAll('\u00a0', ' '));
}

/** What a file is for, in messages. */
export type FileRole = 'configuration' | 'scenario' | 'secret';

/** The text of a file, however it was saved, with plain line ends. */
export async function readFileText(file: string, role: FileRole): Promise<string> {
  try {
    if ((await fs.stat(file)).size > MAX_FILE_BYTES) {
      throw new Error(`it is larger than ${formatBytes(MAX_FILE_BYTES)}`);
    }
    return normaliseSpacing(decode(await fs.readFile(file)));
  } catch (cause) {
    throw new Error(`cannot read the ${role} file ${file}: ${reasonOf(cause)}`, { cause });
  }
}

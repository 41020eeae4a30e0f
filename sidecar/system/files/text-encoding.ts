// A file is UTF-8, unless a byte-order mark says that it is UTF-16. Bytes that are neither become
// U+FFFD, which is harmless in a comment, and which each reader refuses in a value.
import { pipeline } from 'node:stream';
import { decodeBuffer, DecodeStream } from 'encoding-sniffer';

/** Only a byte-order mark overrides the user's encoding, so nothing is inferred from the content. */
const DECODING = { userEncoding: 'utf-8' };

/** Archives, workbooks and UTF-16 without its mark are full of NULs, and no text has any. */
function refuseBinary(text: string): string {
  if (!text.includes('\0')) return text;
  throw new Error(
    'it has a NUL byte, so it is not text in UTF-8, or in UTF-16 with a byte-order mark; ' +
      'unpack it, or save it as plain text in UTF-8',
  );
}

/** With plain line ends. */
export function decodeText(bytes: Buffer): string {
  const text = refuseBinary(decodeBuffer(bytes, DECODING));
  // Files that were joined have a byte-order mark at each seam.
  return text.replace(/\r\n?/g, '\n').replaceAll('\ufeff', '');
}

/** With the file's own line ends, since one may be part of a quoted cell. */
export async function* decodeTextStream(chunks: AsyncIterable<Buffer>): AsyncIterable<string> {
  // A failure reaches whoever reads the last stream, so the callback has nothing to do.
  const pieces = pipeline(chunks, new DecodeStream(DECODING), () => undefined);
  for await (const text of pieces) yield refuseBinary(text as string);
}

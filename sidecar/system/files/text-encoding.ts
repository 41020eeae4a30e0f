/** Without a byte-order mark, UTF-16 shows in the zero half of its first character. */
export function encodingOf([first, second]: Uint8Array): string {
  if ((first === 0xff && second === 0xfe) || second === 0) return 'utf-16le';
  if ((first === 0xfe && second === 0xff) || first === 0) return 'utf-16be';
  return 'utf-8';
}

/** With plain line ends. Bytes that are not text become U+FFFD, which is harmless in a comment. */
export function decodeText(bytes: Uint8Array): string {
  const text = new TextDecoder(encodingOf(bytes)).decode(bytes);
  if (text.includes('\0')) throw new Error('it is neither UTF-8 nor UTF-16 text');
  // Files that were joined have a byte-order mark at each seam.
  return text.replace(/\r\n?/g, '\n').replaceAll('\ufeff', '');
}

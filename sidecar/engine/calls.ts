// Running any command of the table, internal ones included. Only the sidecar's own code does.
import type { NativeEngine, NativeReply } from './addon.js';
import { toBytes, toRequest } from './arguments.js';
import type { Handle, NativeRequest, Routing } from './transfer-types.js';
import type { Bytes, RequestOptions } from './types.js';
import { Upload } from './upload.js';

/** A value that goes through the pool, however large. */
export interface StreamedWord {
  sizeBytes: number;
  parts: AsyncIterable<Uint8Array>;
}

export type Word = Bytes | number | bigint | StreamedWord;
export type CallOptions = RequestOptions & Routing;

export async function callCommand(
  native: NativeEngine,
  words: readonly Word[],
  options: CallOptions,
): Promise<NativeReply> {
  const { place, ignoresLayout, passesGate, isOwn } = options;
  const routing = { place, ignoresLayout, passesGate, isOwn };
  const request: NativeRequest = { ...toRequest('', options), ...routing };
  const uploads: Upload[] = [];
  const upload = async ({ sizeBytes, parts }: StreamedWord): Promise<Uint8Array | Handle> => {
    const gathered = new Upload(native, request, sizeBytes);
    uploads.push(gathered);
    for await (const part of parts) await gathered.write(part);
    return gathered.finish();
  };
  try {
    const given: (Uint8Array | Handle)[] = [];
    for (const word of words) {
      if (typeof word !== 'object') given.push(Buffer.from(String(word)));
      else given.push('parts' in word ? await upload(word) : toBytes(word, 'a word'));
    }
    return await native.call(request, given);
  } finally {
    for (const each of uploads) each.close();
  }
}

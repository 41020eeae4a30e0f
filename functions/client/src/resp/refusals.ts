import {
  crossSlot,
  NearstoreError,
  tooLarge,
  unauthorized,
  unknownOutcome,
  type ErrorCode,
} from '../error.js';
import type { Refusal } from './parser.js';

const CODES: [RegExp, ErrorCode][] = [
  [/^(LOADING|TRYAGAIN)\b/, 'UNAVAILABLE'],
  [/^OOM\b/, 'FULL'],
  [/^IOERR\b/, 'DAMAGED'],
  [/^ERR .*(not an integer|overflow)/, 'INVALID_VALUE'],
  [/^ERR invalid expire time/, 'INVALID_ARGUMENT'],
];

export function endsAccess({ text }: Refusal): boolean {
  return text.startsWith('NOAUTH');
}

export function errorOfRefusal({ text }: Refusal, writes: boolean): NearstoreError {
  if (/^(NOAUTH|WRONGPASS)\b/.test(text)) return unauthorized(text);
  if (text.startsWith('CROSSSLOT')) return crossSlot(text);
  if (/^ERR (a|an) .* at most /.test(text)) return tooLarge(text);
  if (text.startsWith('UNCERTAIN')) return unknownOutcome(new Error(text));
  const code = CODES.find(([pattern]) => pattern.test(text))?.[1] ?? 'REFUSED';
  const error = new NearstoreError(code, text);
  // The other cause of IOERR is a failed sync, which comes after the write.
  return writes && code === 'DAMAGED' && !text.includes('damaged') ? unknownOutcome(error) : error;
}

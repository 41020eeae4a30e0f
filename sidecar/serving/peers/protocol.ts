// What a call looks like on the wire. docs/internals/peers.md specifies it.
import { createHmac, timingSafeEqual, type KeyObject } from 'node:crypto';

export const CALL_PATH = '/v1/call';
/** Describes the body and is signed, so that a caller is checked before its body is read. */
export const SEAL_HEADER = 'nearstore-seal';
export const REFUSAL_HEADER = 'nearstore-refusal';

export const MAX_CLOCK_SKEW_MS = 5 * 60_000;
export const IDLE_CONNECTION_MS = 60_000;

/** A refusal is not signed, so the caller takes only its name, and finds the words here. */
export const REFUSALS = {
  unsigned: { status: 401, reason: 'the call is not signed' },
  secret: { status: 401, reason: "the caller's first secret is not in the callee's --secret-file" },
  node: { status: 421, reason: 'another node listens at that address' },
  clock: { status: 401, reason: 'the clocks of the two nodes are more than 5 minutes apart' },
  replay: { status: 401, reason: 'the call has been seen before' },
  size: { status: 413, reason: 'a request is at most 2 MiB' },
  body: { status: 400, reason: 'the body is not the one that was signed' },
  starting: { status: 503, reason: 'the callee is still starting' },
} as const;

export type Refusal = keyof typeof REFUSALS;

export interface BodyDescription {
  sizeBytes: number;
  digest: string;
}

export interface RequestClaims extends BodyDescription {
  /** The callee's id, percent-encoded. */
  target: string;
  timeMs: number;
  /** Random for each start of the caller. With `sequence`, it makes the nonce. */
  run: string;
  sequence: number;
}

const REQUEST_SEAL =
  /^((\S+) (\d{1,15}) ([\w-]{22}) (\d{1,15}) (\d{1,15}) ([\w-]{43})) ([\w-]{43})$/;
const RESPONSE_SEAL = /^(\d{1,15}) ([\w-]{43}) [\w-]{43}$/;

function sign(key: KeyObject, text: string): string {
  return createHmac('sha256', key).update(text).digest('base64url');
}

/** Both are ASCII. */
function isSame(a: string, b: string): boolean {
  return a.length === b.length && timingSafeEqual(Buffer.from(a), Buffer.from(b));
}

export function sealRequest(key: KeyObject, claims: RequestClaims): string {
  const { target, timeMs, run, sequence, sizeBytes, digest } = claims;
  const text = `${target} ${timeMs} ${run} ${sequence} ${sizeBytes} ${digest}`;
  return `${text} ${sign(key, `request ${text}`)}`;
}

/** What a seal claims, and the key that made it. */
export function openRequestSeal(
  keys: KeyObject[],
  seal: string,
): (RequestClaims & { key: KeyObject }) | 'unsigned' | 'secret' {
  const fields = REQUEST_SEAL.exec(seal);
  if (fields === null) return 'unsigned';
  const [, text = '', target = '', time, run = '', sequence, size, digest = '', signature = ''] =
    fields;
  const key = keys.find((candidate) => isSame(sign(candidate, `request ${text}`), signature));
  if (key === undefined) return 'secret';
  return {
    key,
    target,
    timeMs: Number(time),
    run,
    sequence: Number(sequence),
    sizeBytes: Number(size),
    digest,
  };
}

/** The key is that of the request, which the caller holds at any stage of a rotation. */
export function sealResponse(
  key: KeyObject,
  requestSeal: string,
  status: number,
  { sizeBytes, digest }: BodyDescription,
): string {
  const text = `${sizeBytes} ${digest}`;
  return `${text} ${sign(key, `response ${requestSeal} ${status} ${text}`)}`;
}

/** Nothing, unless the seal was made for this very request. */
export function openResponseSeal(
  key: KeyObject,
  requestSeal: string,
  status: number,
  seal: string,
): BodyDescription | undefined {
  const [, size, digest] = RESPONSE_SEAL.exec(seal) ?? [];
  if (digest === undefined) return undefined;
  const body = { sizeBytes: Number(size), digest };
  return isSame(sealResponse(key, requestSeal, status, body), seal) ? body : undefined;
}

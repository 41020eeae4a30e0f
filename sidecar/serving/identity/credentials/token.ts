import { errors, jwtVerify, SignJWT, type JWTPayload } from 'jose';
import { StoreError } from '../../../engine/store-error.js';
import { LANES, MAX_NAME_BYTES, type Lane } from '../../../engine/types.js';
import type { Secrets } from '../../../config/files/secret-file.js';

const ALGORITHM = 'HS256';
const AUDIENCE = 'nearstore';

/** What a token says of its bearer. */
export interface Grant {
  tenant: string;
  function?: string;
  class?: Lane;
  expiresAtMs: number;
}

/** The shims check `namespace`, since only they know which action is calling. */
export function signToken(
  grant: Grant & { namespace?: string },
  secret: Uint8Array,
): Promise<string> {
  const namespace = grant.namespace ?? grant.tenant;
  return new SignJWT({ namespace, function: grant.function, class: grant.class })
    .setProtectedHeader({ alg: ALGORITHM })
    .setAudience(AUDIENCE)
    .setSubject(grant.tenant)
    .setExpirationTime(Math.ceil(grant.expiresAtMs / 1000))
    .sign(secret);
}

function isName(claim: unknown): claim is string {
  return typeof claim === 'string' && claim !== '' && Buffer.byteLength(claim) <= MAX_NAME_BYTES;
}

/** Another program may have signed the token, so its claims are not taken on trust. */
function grantOf({ sub, exp, function: name, class: claimedClass }: JWTPayload): Grant {
  const lane = LANES.find((candidate) => candidate === claimedClass);
  const isFunctionValid = name === undefined || isName(name);
  if (!isName(sub) || exp === undefined || !isFunctionValid || lane !== claimedClass) {
    throw new StoreError('WRONGPASS', 'the token has no valid sub, exp, function or class');
  }
  return { tenant: sub, function: name, class: lane, expiresAtMs: Math.floor(exp * 1000) };
}

function describeFault(error: unknown): string {
  if (error instanceof errors.JWTExpired) return 'the token has expired';
  if (error instanceof errors.JWTClaimValidationFailed) {
    return `the token's ${error.claim} claim does not hold`;
  }
  return 'the credential is not a token from "nearstore token"';
}

/** Rejects with `WRONGPASS` unless one of the secrets signed the token and it has not expired. */
export async function verifyToken(token: string, secrets: Secrets): Promise<Grant> {
  for (const secret of secrets) {
    const options = { algorithms: [ALGORITHM], audience: AUDIENCE };
    const verified = await jwtVerify(token, secret, options).catch((error: unknown) => {
      if (error instanceof errors.JWSSignatureVerificationFailed) return undefined;
      throw new StoreError('WRONGPASS', describeFault(error));
    });
    if (verified !== undefined) return grantOf(verified.payload);
  }
  throw new StoreError('WRONGPASS', "none of the sidecar's secrets signed the token");
}

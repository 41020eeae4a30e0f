import { StoreError } from '../../engine/store-error.js';
import type { Authenticate, Identity } from '../../engine/types.js';
import { withTokenClass } from './credentials/declared-class.js';
import type { OpenWhisk } from './openwhisk/openwhisk.js';
import type { TokenVerifier } from './credentials/token-verifier.js';

/** No connection is served for longer on one check, so a removed secret soon ends its access. */
const TRUST_MS = 60_000;
/** A little sooner, so that a busy connection never waits for the check. */
const RECHECK_MS = 50_000;

/** `uuid:secret`. A token has no colon, so none is ever sent to OpenWhisk. */
const API_KEY = /^[\w-]{1,128}:[!-~]{1,1024}$/;

// Only the sidecar knows which credentials it takes, so the advice on that comes from here.
const TOKENS_ONLY =
  'the credential is an API key, and with --auth token the sidecar takes only tokens from "nearstore token"';
const API_KEYS_ONLY =
  'the credential is not an OpenWhisk API key (uuid:secret), which an action gets with the ' +
  'annotation provide-api-key; without --secret-file the sidecar takes no tokens';

export interface CredentialCheckers {
  tokens?: TokenVerifier;
  openWhisk?: OpenWhisk;
}

async function identify(
  { tokens, openWhisk }: CredentialCheckers,
  credential: string,
  claimedFunction: string,
): Promise<Identity> {
  // A shim that has none still names its function.
  if (credential === '') throw new StoreError('WRONGPASS', 'no credential was given');
  if (API_KEY.test(credential)) {
    if (openWhisk === undefined) throw new StoreError('WRONGPASS', TOKENS_ONLY);
    return openWhisk.identify(credential, claimedFunction);
  }
  if (tokens === undefined) throw new StoreError('WRONGPASS', API_KEYS_ONLY);
  const grant = await tokens.verify(credential);
  const { tenant, function: name = claimedFunction, expiresAtMs } = grant;
  const declaredClass = withTokenClass(openWhisk?.knownClass(tenant, name), grant.class);
  return { tenant, function: name, declaredClass, recheckAtMs: expiresAtMs, expiresAtMs };
}

/** Tells who a caller is, for both sockets. The tenant comes from the credential alone. */
export function createAuthenticate(checkers: CredentialCheckers): Authenticate {
  return async (credential, claimedFunction) => {
    const identity = await identify(checkers, credential, claimedFunction);
    const nowMs = Date.now();
    return {
      ...identity,
      recheckAtMs: Math.min(identity.recheckAtMs, nowMs + RECHECK_MS),
      expiresAtMs: Math.min(identity.expiresAtMs, nowMs + TRUST_MS),
    };
  };
}

import { setTimeout as sleep } from 'node:timers/promises';
import { shiftableClock } from '../../harness/clock.js';
import { startOpenWhisk } from '../../harness/openwhisk.js';
import { RespClient } from '../../harness/clients/resp-client.js';
import { startTokenSidecar } from '../../harness/tokens.js';

export const MINUTE_MS = 60_000;
const METADATA_WAIT_MS = 500;
const LOOK_UP_TIMEOUT_MS = 3000;

/** A sidecar with `--auth openwhisk` and a secret, its mock controller, and a key of `shop`. */
export async function startWithOpenWhisk(t) {
  const openWhisk = await startOpenWhisk(t);
  const clock = shiftableClock(t);
  const options = { auth: 'openwhisk', openwhiskUrl: openWhisk.url, env: clock.env };
  const sidecar = await startTokenSidecar(t, options);
  return { openWhisk, sidecar, clock, apiKey: openWhisk.addKey('shop') };
}

/** On a new connection: the reply of `NEARSTORE WHOAMI`, or the error of `AUTH`. */
export async function logIn(sidecar, credential, functionName = 'default') {
  const client = await RespClient.open(sidecar.respSocket);
  try {
    const [auth, identity] = await client.pipeline([
      ['AUTH', functionName, credential],
      ['NEARSTORE', 'WHOAMI'],
    ]);
    return auth.error ?? identity;
  } finally {
    client.close();
  }
}

/** Like `logIn`, but tries again if a busy machine let the login overtake the action's metadata. */
export async function logInWithMetadata(...login) {
  const startedAtMs = performance.now();
  const identity = await logIn(...login);
  if (performance.now() - startedAtMs < METADATA_WAIT_MS) return identity;
  await sleep(LOOK_UP_TIMEOUT_MS);
  return logIn(...login);
}

/** Holds back the mock's answers to the requests that match, until the result is called. */
export function holdAnswers(openWhisk, matches) {
  let release;
  const released = new Promise((resolve) => (release = resolve));
  openWhisk.intercept = (request) => (matches(request) ? released : undefined);
  return release;
}

export const isAboutAction = ({ url }) => url.includes('/actions/');

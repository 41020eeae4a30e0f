// A web action that counts each visitor's views in a session, behind two rate limits.
// OpenWhisk does not say where a request comes from: x-forwarded-for is whatever the visitor sent.
const { randomUUID } = require('node:crypto');
const { action } = require('@nearstore/client');

// These are no parameters, which a visitor's query string could set.
const REQUESTS_PER_SESSION = { limit: 60, noun: 'requests in a session' };
// Without this, a visitor who drops the cookie would have no limit, and could fill the store.
const NEW_SESSIONS = { limit: 1200, noun: 'new sessions' };
const WINDOW_MS = 60_000;
const SESSION_TTL_MS = 30 * 60_000;
const SESSION_COOKIE = /(?:^|;\s*)session=([0-9a-f-]{36})(?:;|$)/;

/** Counts a request, and gives the response that refuses it if it is over the minute's limit. */
async function refusalOver(store, counter, { limit, noun }) {
  const key = `rate/${counter}`;
  if ((await store.increment(key, 1, { ttlMs: WINDOW_MS })) <= limit) return undefined;
  const waitSeconds = Math.ceil(((await store.ttl(key)) || 1) / 1000);
  return {
    statusCode: 429,
    headers: { 'Content-Type': 'application/json', 'Retry-After': String(waitSeconds) },
    body: { error: `at most ${limit} ${noun} a minute` },
  };
}

/** An id that the store does not know counts as none, so that nobody can choose one. */
async function knownSessionId(store, headers) {
  const claimed = SESSION_COOKIE.exec(headers.cookie ?? '')?.[1];
  return claimed && (await store.has(`session/${claimed}`)) ? claimed : undefined;
}

async function visit({ __ow_headers: headers = {} }, store) {
  const knownId = await knownSessionId(store, headers);
  const id = knownId ?? randomUUID();
  const refusal =
    (knownId ? undefined : await refusalOver(store, 'new-sessions', NEW_SESSIONS)) ??
    (await refusalOver(store, id, REQUESTS_PER_SESSION));
  if (refusal !== undefined) return refusal;

  const countView = (session = { views: 0 }) => ({ ...session, views: session.views + 1 });
  const session = await store.json.update(`session/${id}`, countView, { ttlMs: SESSION_TTL_MS });
  return {
    statusCode: 200,
    headers: {
      'Content-Type': 'application/json',
      'Set-Cookie': `session=${id}; HttpOnly; Secure; SameSite=Lax`,
    },
    body: session,
  };
}

exports.main = action(visit);

// A web action that counts each visitor's views in a session, behind a rate limit.
const { randomUUID } = require('node:crypto');
const { action } = require('@nearstore/client');

const WINDOW_MS = 60_000;
const SESSION_TTL_MS = 30 * 60_000;
const SESSION_COOKIE = /(?:^|;\s*)session=([0-9a-f-]{36})(?:;|$)/;

/** Only the last address counts: the nearest proxy wrote it, and a visitor can forge the rest. */
function addressOf(headers) {
  return (headers['x-forwarded-for'] ?? 'unknown').split(',').at(-1).trim();
}

/** The seconds until this address may ask again, or 0 if it may now. */
async function secondsToWait(store, address, requestsPerMinute) {
  const key = `rate/${address}`;
  const count = await store.increment(key, 1, { ttlMs: WINDOW_MS });
  if (count <= requestsPerMinute) return 0;
  return Math.ceil(((await store.ttl(key)) || 1) / 1000);
}

/** An id that the store does not know is replaced, so that nobody can choose another's. */
async function sessionIdOf(store, headers) {
  const claimed = SESSION_COOKIE.exec(headers.cookie ?? '')?.[1];
  return claimed && (await store.has(`session/${claimed}`)) ? claimed : randomUUID();
}

async function visit({ __ow_headers: headers = {}, requestsPerMinute = 60 }, store) {
  const waitSeconds = await secondsToWait(store, addressOf(headers), requestsPerMinute);
  if (waitSeconds > 0) {
    return {
      statusCode: 429,
      headers: { 'Content-Type': 'application/json', 'Retry-After': String(waitSeconds) },
      body: { error: `at most ${requestsPerMinute} requests a minute` },
    };
  }

  const id = await sessionIdOf(store, headers);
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

// A visitor's next request may run on another node.
exports.main = action(visit, { scope: 'shared' });

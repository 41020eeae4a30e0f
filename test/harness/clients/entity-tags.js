import { keyPath } from './http-client.js';

/** Writes the key that many times. */
export async function tagsOfWrites(http, scope, key, count) {
  const tags = [];
  for (let index = 0; index < count; index += 1) {
    const { headers } = await http.send('PUT', keyPath(key, scope), { body: `value ${index}` });
    tags.push(headers.etag);
  }
  return tags;
}

/** The key exists, and none of the tags passes for its own. */
export async function assertForeignTags(t, http, scope, key, tags) {
  const statusOf = async (method, condition) => {
    const headers = { [condition]: tags.join(', ') };
    return (await http.send(method, keyPath(key, scope), { headers })).status;
  };
  t.is(await statusOf('GET', 'If-None-Match'), 200);
  for (const method of ['GET', 'PUT', 'DELETE']) t.is(await statusOf(method, 'If-Match'), 412);
}

/**
 * Counters, however they are offset or masked, differ in few digits. Two random tags agree in half
 * of their 32 once in 10^10 times.
 */
export function assertUnrelated(t, tags) {
  const digits = tags.map((tag) => [...tag.replaceAll('"', '')]);
  const distances = digits.flatMap((one, index) =>
    digits.slice(0, index).map((other) => one.filter((digit, at) => digit !== other[at]).length),
  );
  t.true(Math.min(...distances) > 16, tags.join());
}

import { noise } from './bytes.js';

/**
 * Sets new keys, `depth` in each pipeline, until one is refused. Resolves with that refusal and
 * with the keys that were written.
 */
export async function fillUntilRefused(client, sizeBytes, { depth = 1, prefix = 'fill' } = {}) {
  const value = noise(prefix, sizeBytes);
  const written = [];
  for (let first = 0; ; first += depth) {
    const keys = Array.from({ length: depth }, (_, index) => `${prefix}:${first + index}`);
    const replies = await client.pipeline(keys.map((key) => ['SET', key, value]));
    written.push(...keys.filter((_, index) => replies[index] === 'OK'));
    // On a busy machine, a cluster may take Kafka to be out of reach.
    const refusal = replies.find(({ error }) => error && !/^(TRYAGAIN|UNCERTAIN)/.test(error));
    if (refusal !== undefined) return { refusal: refusal.error, written };
  }
}

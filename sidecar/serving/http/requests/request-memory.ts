import type { Context } from 'hono';
import { MAX_INTERACTIVE_BYTES } from '../../../engine/types.js';
import type { AppEnvironment } from './services.js';

/**
 * Counts a request's buffers against its tenant until the response has left, or throws `OOM`. As on
 * `resp.sock`, small ones are bounded by the number of connections alone.
 */
export function holdMemory(c: Context<AppEnvironment>, sizeBytes: number): void {
  if (sizeBytes <= MAX_INTERACTIVE_BYTES) return;
  const { outgoing } = c.env;
  const claim = c.get('claim');
  const heldBytes = c.get('heldBytes') ?? 0;
  if (sizeBytes <= heldBytes || outgoing.closed) return;
  claim.holdBuffers(sizeBytes);
  c.set('heldBytes', sizeBytes);
  if (heldBytes > 0) return;
  // Ahead of Node's own listener, which starts the connection's next request.
  outgoing.prependOnceListener('finish', () => {
    claim.holdBuffers(0);
  });
}

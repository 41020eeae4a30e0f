import type { Logger } from 'pino';
import type { Engine } from '../../engine/engine.js';

const POLL_MS = 1000;

/** Logs, once each, that a tier is drained or has failed. Returns what stops it. */
export function watchTiers(engine: Engine, log: Logger): () => void {
  const told = new Set<string>();
  const isNews = (event: string) => !told.has(event) && told.add(event).has(event);
  const timer = setInterval(() => {
    for (const { directory, capacityBytes, values, failure } of engine.tierStats().slice(1)) {
      if (capacityBytes === 0 && values === 0 && isNews(`drained ${directory}`)) {
        log.info({ directory }, 'the tier is drained, and can be left out at the next start');
      }
      if (failure !== null && isNews(`failed ${directory}`)) {
        log.error({ directory, reason: failure }, 'a tier has failed; its values are still read');
      }
    }
  }, POLL_MS);
  return () => {
    clearInterval(timer);
  };
}

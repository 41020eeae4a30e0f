import type { Logger } from 'pino';
import type { SidecarEngine } from '../../engine/sidecar-engine.js';
import { repeatEvery } from '../../system/ticks.js';

const POLL_MS = 1000;
const STUCK_POLLS = 10;

/** Logs, once each, that a tier is drained, cannot be, or has failed. Returns what stops it. */
export function watchTiers(engine: SidecarEngine, log: Logger): () => void {
  const told = new Set<string>();
  const isNews = (event: string) => !told.has(event) && told.add(event).has(event);
  const standing = new Map<string, { values?: number; polls: number }>();
  return repeatEvery(POLL_MS, () => {
    for (const tier of engine.tierStats().slice(1)) {
      const { directory, capacityBytes, values, damagedValues, failure } = tier;
      const last = standing.get(directory);
      const polls = last !== undefined && last.values === values ? last.polls + 1 : 0;
      standing.set(directory, { values, polls });
      if (capacityBytes === 0 && values !== 0 && polls === STUCK_POLLS) {
        const advice = damagedValues
          ? 'delete or rewrite the damaged keys, which "nearstore check" names'
          : 'the other tiers and the pool have no room';
        log.warn({ directory, values, damagedValues }, `the tier cannot be drained: ${advice}`);
      }
      if (capacityBytes === 0 && values === 0 && isNews(`drained ${directory}`)) {
        log.info({ directory }, 'the tier is drained, and can be left out at the next start');
      }
      if (failure !== null && isNews(`failed ${directory}`)) {
        log.error({ directory, reason: failure }, 'a tier has failed; its values are still read');
      }
    }
  });
}

import path from 'node:path';
import type { Logger } from 'pino';
import type { FlagSettings } from '../../config/settings.js';
import type { SidecarEngine } from '../../engine/sidecar-engine.js';
import { keepLearning } from '../../control/tiering/keep-learning.js';

/** Once the engine has recovered, keeps what its policies learn. Returns what stops that. */
export function startLearning(
  engine: SidecarEngine,
  { dataDir, gcPolicy, tier, tieringPolicy }: FlagSettings,
  log: Logger,
): () => Promise<void> {
  const keep = (kind: 'gc' | 'tiering', name: string) => {
    const file = path.resolve(dataDir, `${kind}-${name}.json`);
    return keepLearning({ name, learner: engine.learner(kind), file, log });
  };
  const started = engine.recovered.then(
    () => Promise.all([keep('gc', gcPolicy), ...(tier ? [keep('tiering', tieringPolicy)] : [])]),
    () => [],
  );
  return async () => {
    await Promise.all((await started).map((learning) => learning.stop()));
  };
}

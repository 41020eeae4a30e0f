import type { Learner } from '../../../engine/tiering/learner.js';
import { agentsOf, ROUND_REQUESTS } from '../../../engine/tiering/harmonia-layout.js';
import type { Trainer } from '../../../control/tiering/harmonia/trainer.js';

export type { Learner };

/** Trains a policy between stretches of a simulation, as the sidecar does off the request path. */
export interface OnlineTrainer {
  everyRequests: number;
  train(learner: Learner): void;
  dispose(): void;
}

/** Undefined for a policy that needs no trainer outside the native core. */
export async function openOnlineTrainer(
  policyName: string,
  seed: number,
): Promise<OnlineTrainer | undefined> {
  if (agentsOf(policyName).length === 0) return undefined;
  const { startBackend } = await import('../../../control/learning/backend.js');
  const { Trainer } = await import('../../../control/tiering/harmonia/trainer.js');
  await startBackend();
  let trainer: Trainer | undefined;
  return {
    everyRequests: ROUND_REQUESTS,
    train(learner) {
      trainer ??= new Trainer(policyName, learner.parameters(), seed);
      trainer.remember(learner.takeExperience());
      trainer.train();
      if (learner.load(trainer.parameters)) return;
      // Training has spoiled the weights, so it starts again from the last that were sound.
      trainer.dispose();
      trainer = undefined;
    },
    dispose: () => trainer?.dispose(),
  };
}

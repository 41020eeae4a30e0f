import type { Transition } from '../../../control/controller/observation/observation.js';
import { openPolicy } from '../../../control/controller/open-policy.js';
import { isLearning } from '../../../control/controller/policies/policy.js';
import { checkIn } from '../../../system/terminal/supervision.js';
import type { TrainingJob, TrainingResult } from '../job.js';

const PASSES = 8;

/** A live node gives a transition a second, far too few to start from nothing. */
export async function adaptToRecords(
  job: TrainingJob,
  transitions: Transition[],
): Promise<TrainingResult> {
  const { random, effort } = job;
  const { policy } = await openPolicy({ name: 'dqn' }, random);
  if (!isLearning(policy)) throw new TypeError('dqn does not learn');
  const passes = Math.ceil(PASSES * effort);
  let updates = 0;
  for (let pass = 0; pass < passes; pass += 1) {
    for (const [index, transition] of random.shuffled(transitions).entries()) {
      policy.remember(transition);
      if (!policy.train()) continue;
      updates += 1;
      await checkIn(job, 'Q-learning', (pass + index / transitions.length) / passes);
    }
  }
  if (updates === 0) {
    throw new Error(`${transitions.length} transitions are too few to learn from; collect more`);
  }
  const report = [
    `Adapted the shipped model to ${transitions.length} transitions, in ${updates} updates.`,
  ];
  return { parameters: policy.save(), report };
}

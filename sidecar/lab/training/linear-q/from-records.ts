import type { Transition } from '../../../control/controller/observation/observation.js';
import { QFunction, stepOf } from '../../../control/controller/policies/linear-q/q-function.js';
import { checkIn } from '../../../system/terminal/supervision.js';
import type { TrainingJob, TrainingResult } from '../job.js';
import { preTrain } from './pre-training.js';

const UPDATES = 300_000;
const MAX_PASSES = 100;
const UPDATES_PER_CHECK_IN = 1000;
/** There is no trial to choose a model by, so the rate falls until the last one is at rest. */
const FIRST_LEARNING_RATE = 0.1;
const LAST_LEARNING_RATE = 0.005;

export async function trainOnRecords(
  job: TrainingJob,
  transitions: Transition[],
): Promise<TrainingResult> {
  const steps = transitions.map(stepOf).filter((step) => step !== undefined);
  const fitted = await preTrain(job, steps);
  const q = new QFunction(fitted.parameters);
  const passes = Math.ceil(job.effort * Math.min(MAX_PASSES, UPDATES / steps.length));
  for (let pass = 0; pass < passes; pass += 1) {
    for (const [index, step] of job.random.shuffled(steps).entries()) {
      const progress = (pass + index / steps.length) / passes;
      q.learn(step, FIRST_LEARNING_RATE * (LAST_LEARNING_RATE / FIRST_LEARNING_RATE) ** progress);
      if (index % UPDATES_PER_CHECK_IN === 0) await checkIn(job, 'Q-learning', progress);
    }
  }
  const report = [
    `Fitted to ${steps.length} of ${transitions.length} recorded transitions: ` +
      'those of one workload, in which no pool changed by more than a thread.',
    ...fitted.report,
    `Passes of Q-learning over them: ${passes}.`,
  ];
  return { parameters: q.parameters, report };
}

import { toParameters, WIDTHS } from '../../../control/controller/policies/dqn/parameters.js';
import { fitLessons, type Lesson } from '../../../control/controller/policies/dqn/q-values.js';
import { Network } from '../../../control/learning/network.js';
import { ReplayBuffer } from '../../../control/learning/replay-buffer.js';
import { randomWeights } from '../../../control/learning/weights.js';
import { checkIn } from '../../../system/terminal/supervision.js';
import type { TrainingJob, TrainingResult } from '../job.js';
import { Explorer } from './explorer.js';

const ROUNDS = 8000;
const UPDATES_PER_ROUND = 4;
const BATCH_SIZE = 256;
/** A lesson keeps the targets that it was made with, so old ones have to go. */
const ROUNDS_REMEMBERED_PART = 0.2;
const LESSONS_PER_ROUND = 64;

/** Each holds from that part of the training on. */
const STAGES = [
  { from: 0, learningRate: 2e-3, epsilon: 0.4 },
  { from: 0.2, learningRate: 1e-3, epsilon: 0.15 },
  { from: 0.55, learningRate: 5e-4, epsilon: 0.1 },
  { from: 0.75, learningRate: 2e-4, epsilon: 0.05 },
  { from: 0.92, learningRate: 4e-5, epsilon: 0.05 },
] as const;

export async function trainOnSimulation(job: TrainingJob): Promise<TrainingResult> {
  const { random, effort, scenario } = job;
  const rounds = Math.ceil(ROUNDS * effort);
  const network = new Network(WIDTHS, randomWeights(WIDTHS, random));
  const explorer = new Explorer(network, random.fork(), scenario);
  const buffer = new ReplayBuffer<Lesson>(
    LESSONS_PER_ROUND * Math.ceil(Math.min(ROUNDS, rounds) * ROUNDS_REMEMBERED_PART),
  );
  let [states, squaredError] = [0, NaN];
  try {
    for (let round = 0; round < rounds; round += 1) {
      const stage = STAGES.findLast(({ from }) => round / rounds >= from) ?? STAGES[0];
      for (const lesson of explorer.step(stage.epsilon)) {
        buffer.add(lesson);
        states += 1;
      }
      for (let update = 0; update < UPDATES_PER_ROUND; update += 1) {
        squaredError = fitLessons(network, buffer.sample(BATCH_SIZE, random), stage.learningRate);
      }
      await checkIn(job, 'Q-learning', round / rounds);
    }
    const report = [
      `Learned from ${states} simulated states, in ${rounds * UPDATES_PER_ROUND} updates.`,
      `The root mean square error of the last batch was ${Math.sqrt(squaredError).toFixed(3)}.`,
    ];
    return { parameters: toParameters(network), report };
  } finally {
    network.dispose();
  }
}

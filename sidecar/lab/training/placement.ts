// Fits the placement `dqn` on random clusters, none of which is the dissertation's.
import { startBackend } from '../../control/learning/backend.js';
import { Random } from '../../control/learning/random.js';
import { ReplayBuffer } from '../../control/learning/replay-buffer.js';
import { randomWeights } from '../../control/learning/weights.js';
import type { Move } from '../../control/placement/observation/load.js';
import { makeOffer } from '../../control/placement/observation/offer.js';
import { experienceOf, type Experience } from '../../control/placement/policies/dqn/experience.js';
import {
  QFunction,
  toParameters,
  WIDTHS,
} from '../../control/placement/policies/dqn/q-function.js';
import { checkIn } from '../../system/terminal/supervision.js';
import type { TrainingJob, TrainingResult } from './job.js';
import { SimulatedCluster } from '../simulation/placement/cluster.js';
import { randomScenario, STEPS } from '../simulation/placement/scenario.js';

const STATES = 16_000;
const STATES_PER_BATCH = 24;
const UPDATES_PER_SYNC = 200;
const READS_PER_WINDOW = 10_000;
/** Each for an equal part of the training. */
const STAGES = [
  { learningRate: 2e-3, exploration: 0.3 },
  { learningRate: 1e-3, exploration: 0.2 },
  { learningRate: 3e-4, exploration: 0.1 },
  { learningRate: 5e-5, exploration: 0.1 },
];
/** A move that seems not worth making is often tried anyway, or that would never be corrected. */
const CHANCE_OF_STOPPING = 0.3;

/** A simulator can take a move back, so each step gives what every move on offer would bring. */
function* playEpisode(q: QFunction, exploration: number, random: Random): Generator<Experience[]> {
  const cluster = new SimulatedCluster(randomScenario(random, READS_PER_WINDOW), random);
  // Every window draws the same numbers, so that a difference between two is mostly the move's.
  const windowSeed = random.integer(0, 2 ** 31 - 1);
  const observe = (trial?: Move) => makeOffer(cluster.measure(new Random(windowSeed), trial));

  let offer = observe();
  for (let step = 0; step < STEPS; step += 1) {
    const best = q.best(offer);
    if (best.move === undefined) return;
    const lessons = offer.moves.map((move) => ({ offer, move, next: observe(move) }));
    yield lessons.map(experienceOf);
    if (best.value <= 0 && random.chance(CHANCE_OF_STOPPING)) return;
    const greedy = lessons.filter(({ move }) => move === best.move);
    const { move, next } = random.pick(random.chance(exploration) ? lessons : greedy);
    cluster.apply(move);
    offer = next;
  }
}

export async function trainPlacement(job: TrainingJob): Promise<TrainingResult> {
  const { random, effort } = job;
  await startBackend();
  const q = new QFunction(randomWeights(WIDTHS, random));
  const buffer = new ReplayBuffer<Experience[]>(STATES);
  const wanted = Math.ceil(effort * STATES);
  let states = 0;
  let clusters = 0;
  try {
    for (const [stage, { learningRate, exploration }] of STAGES.entries()) {
      while (states < (wanted * (stage + 1)) / STAGES.length) {
        await checkIn(job, 'training', Math.min(1, states / wanted));
        clusters += 1;
        for (const tried of playEpisode(q, exploration, random)) {
          buffer.add(tried);
          states += 1;
          q.fit(buffer.sample(STATES_PER_BATCH, random), learningRate);
          if (states % UPDATES_PER_SYNC === 0) q.syncTarget();
        }
      }
    }
    const report = [`Learned from ${states} states on ${clusters} simulated clusters.`];
    return { parameters: toParameters(q.weights), report };
  } finally {
    q.dispose();
  }
}

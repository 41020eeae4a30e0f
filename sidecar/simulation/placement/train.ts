// Fits the placement `dqn` on random clusters, none of which is the dissertation's.
import { setImmediate as nextTurn } from 'node:timers/promises';
import { startBackend } from '../../learning/backend.js';
import { Random } from '../../learning/random.js';
import { ReplayBuffer } from '../../learning/replay-buffer.js';
import { randomWeights } from '../../learning/weights.js';
import { makeOffer } from '../../placement/offer.js';
import { experienceOf, type Experience } from '../../placement/policies/dqn/experience.js';
import { QFunction, toParameters, WIDTHS } from '../../placement/policies/dqn/q-function.js';
import type { TrainingJob, TrainingResult } from '../../training/job.js';
import { SimulatedCluster } from './cluster.js';
import { randomScenario, STEPS } from './scenario.js';

const MOVES = 48_000;
const MOVES_PER_UPDATE = 3;
const BATCH_SIZE = 96;
const UPDATES_PER_SYNC = 200;
const READS_PER_WINDOW = 10_000;
/** Each for an equal part of the training. */
const STAGES = [
  { learningRate: 2e-3, exploration: 0.5 },
  { learningRate: 1e-3, exploration: 0.25 },
  { learningRate: 3e-4, exploration: 0.15 },
  { learningRate: 5e-5, exploration: 0.1 },
];
/** A move that seems not worth making is often tried anyway, or that would never be corrected. */
const CHANCE_OF_STOPPING = 0.3;

function* playEpisode(q: QFunction, exploration: number, random: Random): Generator<Experience> {
  const cluster = new SimulatedCluster(randomScenario(random, READS_PER_WINDOW), random);
  // Every window draws the same numbers, so that a difference between two is mostly the move's.
  const windowSeed = random.integer(0, 2 ** 31 - 1);
  const observe = () => makeOffer(cluster.measure(new Random(windowSeed)));

  let offer = observe();
  for (let step = 0; step < STEPS; step += 1) {
    const best = q.best(offer);
    if (best.move === undefined || (best.value <= 0 && random.chance(CHANCE_OF_STOPPING))) return;
    const move = random.chance(exploration) ? random.pick(offer.moves) : best.move;
    cluster.apply(move);
    const next = observe();
    yield experienceOf({ offer, move, next });
    offer = next;
  }
}

export async function trainPlacement(job: TrainingJob): Promise<TrainingResult> {
  const { random, effort, signal, onProgress } = job;
  await startBackend();
  const q = new QFunction(randomWeights(WIDTHS, random));
  const buffer = new ReplayBuffer<Experience>(MOVES);
  const wanted = Math.ceil(effort * MOVES);
  let moves = 0;
  let clusters = 0;
  try {
    for (const [stage, { learningRate, exploration }] of STAGES.entries()) {
      while (moves < (wanted * (stage + 1)) / STAGES.length) {
        onProgress?.('training', Math.min(1, moves / wanted));
        await nextTurn(undefined, { signal });
        clusters += 1;
        for (const experience of playEpisode(q, exploration, random)) {
          buffer.add(experience);
          moves += 1;
          if (moves % MOVES_PER_UPDATE !== 0) continue;
          q.fit(buffer.sample(BATCH_SIZE, random), learningRate);
          if (moves % (MOVES_PER_UPDATE * UPDATES_PER_SYNC) === 0) q.syncTarget();
        }
      }
    }
    const report = [`Learned from ${moves} moves on ${clusters} simulated clusters.`];
    return { parameters: toParameters(q.weights), report };
  } finally {
    q.dispose();
  }
}

// Chooses a polynomial regression's settings by cross-validation, with successive halving.
import type { Random } from '../random.js';
import { meanSquaredError, type Sample } from './linear-model.js';
import { termCount } from './polynomial.js';
import { fitSgd, LOSSES, PENALTIES, SCHEDULES, type SgdSettings } from './sgd.js';

export const FOLDS = 5;
export const DEGREES = [1, 2, 3];
export const MAX_DEGREE = Math.max(...DEGREES);

const ALPHAS = [0.1, 0.01, 0.001, 0.0001];
const FIRST_PASS_LIMIT = 100;
const HIGHER_PASS_LIMITS = [1000, 10_000, 100_000];
/** What each round gives a candidate, and how many of each degree it lets through. */
const ROUNDS = [
  { partOfSamples: 1 / 27, maxPasses: 3, kept: 27 },
  { partOfSamples: 1 / 9, maxPasses: 5, kept: 6 },
  { partOfSamples: 1 / 3, maxPasses: 10, kept: 2 },
  { partOfSamples: 1, maxPasses: FIRST_PASS_LIMIT, kept: 1 },
];
const MIN_ROUND_SAMPLES = 4 * FOLDS;

export interface Candidate extends SgdSettings {
  degree: number;
}

export interface Score {
  candidate: Candidate;
  /** The mean squared error on the folds that were held out. */
  error: number;
  hasConverged: boolean;
}

export interface Search {
  /** In random order, with the terms of the highest degree. */
  samples: readonly Sample[];
  featureCount: number;
  random: Random;
  /** Awaited between candidates. It may throw, to end the search. */
  pause?: () => Promise<void>;
}

function candidatesOf(degree: number, featureCount: number): Candidate[] {
  const shared = {
    degree,
    termCount: termCount(featureCount, degree),
    maxPasses: FIRST_PASS_LIMIT,
  };
  return LOSSES.flatMap((loss) =>
    PENALTIES.flatMap((penalty) =>
      ALPHAS.flatMap((alpha) =>
        SCHEDULES.map((schedule) => ({ ...shared, loss, penalty, alpha, schedule })),
      ),
    ),
  );
}

function crossValidate(samples: readonly Sample[], candidate: Candidate, random: Random): Score {
  const score = { candidate, error: 0, hasConverged: true };
  for (let fold = 0; fold < FOLDS; fold += 1) {
    const isHeldOut = (_: Sample, index: number) => index % FOLDS === fold;
    const training = samples.filter((sample, index) => !isHeldOut(sample, index));
    const { weights, hasConverged } = fitSgd(training, candidate, random);
    score.error += meanSquaredError(weights, samples.filter(isHeldOut)) / FOLDS;
    score.hasConverged &&= hasConverged;
  }
  return score;
}

function bestFirst(scores: Score[]): Score[] {
  return scores.toSorted((a, b) => a.error - b.error);
}

/** Degrees do not compete until the end, since few samples would favour the lowest. */
async function searchDegree(degree: number, search: Search): Promise<Score[]> {
  const { samples, featureCount, random, pause } = search;
  let candidates = candidatesOf(degree, featureCount);
  let scores: Score[] = [];
  for (const { partOfSamples, maxPasses, kept } of ROUNDS) {
    const some = samples.slice(0, Math.max(MIN_ROUND_SAMPLES, partOfSamples * samples.length));
    scores = [];
    for (const candidate of candidates) {
      scores.push(crossValidate(some, { ...candidate, maxPasses }, random));
      await pause?.();
    }
    scores = bestFirst(scores).slice(0, kept);
    candidates = scores.map(({ candidate }) => candidate);
  }
  return scores;
}

export async function searchGrid(search: Search): Promise<Score> {
  const { samples, random, pause } = search;
  const finalists: Score[] = [];
  for (const degree of DEGREES) finalists.push(...(await searchDegree(degree, search)));
  let [best] = bestFirst(finalists);
  if (best === undefined || samples.length < FOLDS) {
    throw new RangeError(`${FOLDS} folds need ${FOLDS} samples, not ${samples.length}`);
  }
  // A higher limit changes nothing for a fit that stopped by itself.
  for (const maxPasses of HIGHER_PASS_LIMITS) {
    if (best.hasConverged) break;
    const longer = crossValidate(samples, { ...best.candidate, maxPasses }, random);
    if (longer.error >= best.error) break;
    best = longer;
    await pause?.();
  }
  return best;
}

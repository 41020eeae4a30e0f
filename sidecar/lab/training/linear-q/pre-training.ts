// Model selection: for each action, the regression that best predicts its reward.
import type { LinearQParameters } from '../../../control/controller/policies/linear-q/parameters.js';
import {
  lastingValueOf,
  type Step,
} from '../../../control/controller/policies/linear-q/q-function.js';
import {
  FEATURE_COUNT,
  featuresOf,
  termsOf,
} from '../../../control/controller/policies/linear-q/state.js';
import { LANES } from '../../../engine/lanes/lanes.js';
import { SCALING_ACTIONS } from '../../../engine/lanes/scaling-actions.js';
import {
  FOLDS,
  searchGrid,
  type Candidate,
} from '../../../control/learning/regression/grid-search.js';
import {
  meanSquaredError,
  type Sample,
} from '../../../control/learning/regression/linear-model.js';
import { fitScaler } from '../../../control/learning/regression/scaler.js';
import { fitSgd } from '../../../control/learning/regression/sgd.js';
import { mean } from '../../../control/learning/statistics.js';
import { checkIn } from '../../../system/terminal/supervision.js';
import type { TrainingJob } from '../job.js';

const TEST_PART = 0.2;
const MIN_STEPS_OF_AN_ACTION = 2 * FOLDS;
/** More would slow the search, and not change its choice. */
const MAX_SEARCH_SAMPLES = 3000;

function nameOf(action: number): string {
  const changes = LANES.map((lane) => SCALING_ACTIONS[action]?.[lane] ?? 0);
  return `(${changes.map((change) => (change > 0 ? `+${change}` : change)).join(', ')})`;
}

function splitSteps(steps: Step[], action: number): { training: Step[]; test: Step[] } {
  const own = steps.filter((step) => step.action === action);
  if (own.length < MIN_STEPS_OF_AN_ACTION) {
    throw new Error(
      `linear-q needs ${MIN_STEPS_OF_AN_ACTION} transitions of each action, and has ` +
        `${own.length} that change the pools by ${nameOf(action)}; ` +
        'collect more, from a sidecar that runs with --pool-policy random',
    );
  }
  const testCount = Math.round(TEST_PART * own.length);
  return { training: own.slice(testCount), test: own.slice(0, testCount) };
}

function describeFit(candidate: Candidate, weights: Float64Array, test: Sample[]): string {
  const { degree, loss, penalty, alpha, schedule, maxPasses } = candidate;
  const meanTarget = mean(test.map(({ target }) => target));
  const variance = mean(test.map(({ target }) => (target - meanTarget) ** 2));
  const explained = 1 - meanSquaredError(weights, test) / variance;
  return (
    `degree ${degree}, ${loss} loss, ${penalty} ${alpha}, ${schedule} rate, ` +
    `up to ${maxPasses} passes; ` +
    (variance > 1e-12 ? `test R² ${explained.toFixed(2)}` : 'the test rewards are all alike')
  );
}

export async function preTrain(
  job: TrainingJob,
  steps: Step[],
): Promise<{ parameters: LinearQParameters; report: string[] }> {
  const { random } = job;
  const shuffled = random.shuffled(steps);
  const splits = SCALING_ACTIONS.map((_, action) => splitSteps(shuffled, action));
  const states = splits.flatMap(({ training }) => training.map(({ before }) => featuresOf(before)));
  const scaler = fitScaler(states);
  const sampleOf = ({ before, after }: Step): Sample => ({
    terms: termsOf(scaler, before),
    target: lastingValueOf(after),
  });

  const parameters: LinearQParameters = { scaler, weights: [] };
  const report: string[] = [];
  for (const [action, { training, test }] of splits.entries()) {
    const samples = training.map(sampleOf);
    const { candidate } = await searchGrid({
      samples: samples.slice(0, MAX_SEARCH_SAMPLES),
      featureCount: FEATURE_COUNT,
      random,
      pause: () => checkIn(job, 'Choosing the regressions', action / splits.length),
    });
    const { weights } = fitSgd(samples, candidate, random);
    parameters.weights.push([...weights]);
    const fit = describeFit(candidate, weights, test.map(sampleOf));
    report.push(`Action ${nameOf(action).padEnd(8)} ${fit}`);
  }
  return { parameters, report };
}

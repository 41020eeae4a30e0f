import { DEFAULT_EXPLORATION } from '../../../config/pool-policy-names.js';
import { LinearQ } from '../../../control/controller/policies/linear-q/linear-q.js';
import type { LinearQParameters } from '../../../control/controller/policies/linear-q/parameters.js';
import { QFunction, type Step } from '../../../control/controller/policies/linear-q/q-function.js';
import { Random } from '../../../control/learning/random.js';
import { controlled, runScenario } from '../../simulation/pools/run.js';
import type { Scenario } from '../../simulation/pools/scenario.js';
import { mean } from '../../../control/learning/statistics.js';
import { checkIn } from '../../../system/terminal/supervision.js';
import type { TrainingJob, TrainingResult } from '../job.js';
import { preTrain } from './pre-training.js';
import { EPISODE_STEPS, SimulatedAgent, type Pace } from './simulated-episodes.js';

// The amounts at an effort of 1, and the least that is of any use.
const WALKS = { usual: 3000, least: 30, most: 30_000 };
const EPISODES = 8000;
const EPISODES_PER_TRIAL = 200;
const TRIAL_STEPS = { usual: 2400, least: 400 };
const TRIAL_PHASE_STEPS = 100;
const FINALISTS = 5;
const FINAL_TRIALS = 4;

const FIRST_PACE: Pace = { epsilon: 0.9, learningRate: 0.7 };
const LAST_PACE: Pace = { epsilon: 0.05, learningRate: 0.2 };
/** Results are reported on small seeds, which must play no part in choosing a model. */
const TRIAL_SEEDS = { least: 1000, most: 2 ** 30 };

interface Snapshot {
  parameters: LinearQParameters;
  episodes: number;
  slaMet: number;
}

function paceAt(progress: number): Pace {
  const decayed = (name: keyof Pace) =>
    FIRST_PACE[name] * (LAST_PACE[name] / FIRST_PACE[name]) ** progress;
  return { epsilon: decayed('epsilon'), learningRate: decayed('learningRate') };
}

/** The part of the steps that meet both targets, with a copy of the model in control. */
function tryOut(parameters: LinearQParameters, scenario: Scenario, seed: number): number {
  const policy = new LinearQ(parameters, new Random(seed));
  const settings = { policyName: 'linear-q', exploration: DEFAULT_EXPLORATION, isAdvisory: false };
  const records = runScenario(scenario, controlled({ ...settings, policy }), seed);
  return mean(records.map(({ isMet }) => Number(isMet)));
}

function bestFirst(snapshots: Snapshot[]): Snapshot[] {
  return snapshots.toSorted((a, b) => b.slaMet - a.slaMet);
}

async function collectWalks(job: TrainingJob, agent: SimulatedAgent): Promise<Step[]> {
  const walks = Math.min(WALKS.most, Math.max(WALKS.least, WALKS.usual * job.effort));
  const steps: Step[] = [];
  for (let walk = 0; walk < walks; walk += 1) {
    steps.push(...agent.walkAtRandom());
    await checkIn(job, 'Simulating a random agent', walk / walks);
  }
  return steps;
}

/** Q-learning on polynomials does not settle, so this keeps the best model and not the last. */
export async function learnInSimulator(
  job: TrainingJob,
  scenario: Scenario,
  start: LinearQParameters,
): Promise<TrainingResult> {
  const { random, effort } = job;
  const steps = Math.ceil(Math.max(TRIAL_STEPS.least, TRIAL_STEPS.usual * Math.min(1, effort)));
  const trial = { ...scenario, steps, phaseSteps: TRIAL_PHASE_STEPS };
  const drawSeed = () => random.integer(TRIAL_SEEDS.least, TRIAL_SEEDS.most);
  const agent = new SimulatedAgent(scenario, random.fork());
  const q = new QFunction(start);
  const snapshotAfter = (episodes: number): Snapshot => {
    const { parameters } = q;
    return { parameters, episodes, slaMet: tryOut(parameters, trial, drawSeed()) };
  };

  const first = snapshotAfter(0);
  let finalists = [first];
  const episodes = Math.ceil(EPISODES * effort);
  for (let episode = 1; episode <= episodes; episode += 1) {
    agent.learnEpisode(q, paceAt(episode / episodes));
    if (episode % EPISODES_PER_TRIAL === 0 || episode === episodes) {
      finalists = bestFirst([...finalists, snapshotAfter(episode)]).slice(0, FINALISTS);
    }
    await checkIn(job, 'Q-learning', episode / episodes);
  }

  // The best of many trials is partly luck, so the finalists start afresh.
  const seeds = Array.from({ length: FINAL_TRIALS }, drawSeed);
  for (const [index, finalist] of finalists.entries()) {
    finalist.slaMet = mean(seeds.map((seed) => tryOut(finalist.parameters, trial, seed)));
    await checkIn(job, 'Choosing the best model', index / finalists.length);
  }
  const [best = first] = bestFirst(finalists);
  const percent = ({ slaMet }: Snapshot) => `${Math.round(100 * slaMet)}%`;
  const report = [
    `Q-learning ran ${episodes} episodes of ${EPISODE_STEPS} steps; ` +
      `kept the model after ${best.episodes}.`,
    `In simulated trials it met both targets in ${percent(best)} of the steps, ` +
      `against ${percent(first)} before Q-learning.`,
  ];
  return { parameters: best.parameters, report };
}

export async function trainOnSimulation(
  job: TrainingJob,
  scenario: Scenario,
): Promise<TrainingResult> {
  const steps = await collectWalks(job, new SimulatedAgent(scenario, job.random.fork()));
  const fitted = await preTrain(job, steps);
  const { parameters, report } = await learnInSimulator(job, scenario, fitted.parameters);
  const heading = `Fitted to ${steps.length} simulated transitions of a random agent.`;
  return { parameters, report: [heading, ...fitted.report, ...report] };
}

import { HEURISTIC_CONTROL } from '../../../control/controller/node-control.js';
import { openDqn } from '../../../control/controller/policies/dqn/dqn.js';
import { HEURISTIC } from '../../../control/controller/policies/heuristic/heuristic.js';
import type { PoolPolicy } from '../../../control/controller/policies/policy.js';
import { startBackend } from '../../../control/learning/backend.js';
import { Random } from '../../../control/learning/random.js';
import { DEFAULT_SCENARIO } from '../../simulation/pools/default-scenario.js';
import { measure } from '../../simulation/pools/metrics.js';
import { controlled, runScenario } from '../../simulation/pools/run.js';
import type { Scenario } from '../../simulation/pools/scenario.js';
import { adaptToRecords } from './from-records.js';
import { trainOnSimulation } from './from-simulation.js';
import type { TrainingJob, TrainingResult } from '../job.js';

const TRIAL = { steps: 400, phaseSteps: 50 };

async function describeTrial(parameters: unknown, scenario: Scenario): Promise<string> {
  const percentMet = (policy: PoolPolicy) => {
    const sizer = controlled({ ...HEURISTIC_CONTROL, policy });
    const { slaMet } = measure(runScenario({ ...scenario, ...TRIAL }, sizer, 1), TRIAL.phaseSteps);
    return `${(100 * slaMet).toFixed(0)}%`;
  };
  const trained = await openDqn(parameters, new Random(1));
  const own = percentMet({ decide: (history) => trained.decide(history) });
  trained.dispose?.();
  return `In a simulated trial it met both targets in ${own} of the steps; the heuristic in ${percentMet(HEURISTIC)}.`;
}

export async function trainDqn(job: TrainingJob): Promise<TrainingResult> {
  const backend = await startBackend();
  const { parameters, report } = job.transitions
    ? await adaptToRecords(job, job.transitions)
    : await trainOnSimulation(job);
  const trial = await describeTrial(parameters, job.scenario ?? DEFAULT_SCENARIO);
  return { parameters, report: [`TensorFlow.js ran on ${backend.name}.`, ...report, trial] };
}

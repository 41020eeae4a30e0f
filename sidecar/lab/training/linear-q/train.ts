import { DEFAULT_SCENARIO } from '../../simulation/pools/default-scenario.js';
import type { TrainingJob, TrainingResult } from '../job.js';
import { trainOnRecords } from './from-records.js';
import { trainOnSimulation } from './from-simulation.js';

/** Its state tells neither the SLA nor the host, so random ones would teach it nothing. */
export function trainLinearQ(job: TrainingJob): Promise<TrainingResult> {
  return job.transitions
    ? trainOnRecords(job, job.transitions)
    : trainOnSimulation(job, job.scenario ?? DEFAULT_SCENARIO);
}

import { startBackend } from '../learning/backend.js';
import { adaptToRecords } from './dqn/from-records.js';
import { trainOnSimulation } from './dqn/from-simulation.js';
import type { TrainingJob, TrainingResult } from './job.js';

export async function trainDqn(job: TrainingJob): Promise<TrainingResult> {
  const backend = await startBackend();
  const { parameters, report } = job.transitions
    ? await adaptToRecords(job, job.transitions)
    : await trainOnSimulation(job);
  return { parameters, report: [`TensorFlow.js ran on ${backend.name}.`, ...report] };
}

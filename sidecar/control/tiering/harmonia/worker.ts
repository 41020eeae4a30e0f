// The thread behind a `TrainerLink`. It answers each batch of experience with the parameters.
import os from 'node:os';
import { parentPort, workerData } from 'node:worker_threads';
import type { FromTrainer, TrainerStart } from './link.js';
import { TimeBudget } from '../../learning/time-budget.js';

/** The rest of the 5% is for the messages. */
const TRAINING_PART_OF_A_CORE = 0.04;
const NICE_STEP = 10;

function tell(message: FromTrainer): void {
  parentPort?.postMessage(message);
}

// On Linux, this is the calling thread's priority alone. It comes before TensorFlow.js is loaded.
os.setPriority(Math.min(os.constants.priority.PRIORITY_LOW, os.getPriority() + NICE_STEP));
const { startBackend } = await import('../../learning/backend.js');
const { Trainer } = await import('./trainer.js');
tell({ backend: await startBackend() });

const { name, parameters, seed } = workerData as TrainerStart;
const trainer = new Trainer(name, parameters, seed);
const budget = new TimeBudget(TRAINING_PART_OF_A_CORE);

parentPort?.on('message', (experience: Float32Array) => {
  trainer.remember(experience);
  budget.spend(() => {
    trainer.train();
  });
  tell({ parameters: trainer.parameters });
});

import type { Transition } from '../../control/controller/observation/observation.js';
import type { Random } from '../../control/learning/random.js';
import type { Scenario } from '../simulation/pools/scenario.js';
import type { Supervision } from '../../system/terminal/supervision.js';

export interface TrainingJob extends Supervision {
  random: Random;
  /** Scales the amount of experience and training. The shipped models have 1. */
  effort: number;
  /** What to simulate. Without one, each policy has its own choice. */
  scenario?: Scenario;
  /** Recorded ones. With them, nothing is simulated. */
  transitions?: Transition[];
}

export interface TrainingResult {
  /** What the policy's `load` takes. */
  parameters: unknown;
  /** Lines for the user: what was chosen, and how well it fits. */
  report: string[];
}

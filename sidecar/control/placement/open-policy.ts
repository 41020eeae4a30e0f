import { packageFile } from '../../system/files/package-file.js';
import { readModel, type Model } from '../learning/model-file.js';
import type { Random } from '../learning/random.js';
import { capacityAware } from './policies/capacity-aware.js';
import { lowestLatency } from './policies/lowest-latency.js';
import {
  PLACEMENT_MODEL_NAME,
  type PlacementPolicyName,
} from '../../config/placement-policy-names.js';
import type { LearningPlacementPolicy, PlacementPolicy } from './policies/policy.js';

const SHIPPED_MODEL = packageFile(`models/${PLACEMENT_MODEL_NAME}.json`);

export interface PlacementChoice {
  name: PlacementPolicyName;
  /** The shipped model unless given. */
  modelFile?: string;
}

export type OpenedPlacementPolicy =
  | { policy: PlacementPolicy; model?: undefined }
  | { policy: LearningPlacementPolicy; model: Model };

/** Throws if the model is another policy's. */
export function asPlacementModel(model: Model): Model {
  if (model.policy === PLACEMENT_MODEL_NAME) return model;
  throw new Error(`it is for the policy ${model.policy}, not ${PLACEMENT_MODEL_NAME}`);
}

/** Throws an error that names the model's file and what is wrong with it. */
export async function openPlacementPolicy(
  { name, modelFile = SHIPPED_MODEL }: PlacementChoice,
  random: Random,
): Promise<OpenedPlacementPolicy> {
  if (name === 'capacity-aware') return { policy: capacityAware() };
  if (name === 'lowest-latency') return { policy: lowestLatency() };
  if (name === 'random') return { policy: { choose: ({ moves }) => random.pick(moves) } };
  try {
    const model = asPlacementModel(await readModel(modelFile));
    // Loaded here, so that the other policies do not pay for TensorFlow.js.
    const { openDqn } = await import('./policies/dqn/dqn.js');
    return { policy: await openDqn(model.parameters, random), model };
  } catch (cause) {
    throw new Error(`cannot use the model ${modelFile}: ${(cause as Error).message}`, { cause });
  }
}

/** The part of a policy that learns, as native/policy/learner.h has it. */
export interface Learner {
  parameters(): Float32Array;
  /** False, with nothing changed, if they do not fit or are not finite. */
  load(parameters: Float32Array): boolean;
  takeExperience(): Float32Array;
}

/** Trains a policy between stretches of a simulation, as the sidecar does off the request path. */
export interface Coach {
  everyRequests: number;
  train(learner: Learner): void;
  dispose(): void;
}

/** Undefined for a policy that needs no trainer outside the native core. */
export function openCoach(_policyName: string, _seed: number): Promise<Coach | undefined> {
  return Promise.resolve(undefined);
}

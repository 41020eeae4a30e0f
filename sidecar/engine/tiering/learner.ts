/** The part of a native policy that learns, as native/policy/learner.h has it. */
export interface Learner {
  /** Empty for a policy that learns nothing. */
  parameters(): Float32Array;
  /** False, with nothing changed, if they do not fit or are not finite. */
  load(parameters: Float32Array): boolean;
  takeExperience(): Float32Array;
}

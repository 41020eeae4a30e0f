import { clamp, LANES } from '../../../../engine/lanes/lanes.js';
import { MAX_DEGREE } from '../../../learning/regression/grid-search.js';
import { polynomialTerms } from '../../../learning/regression/polynomial.js';
import { standardise, type Scaler } from '../../../learning/regression/scaler.js';
import { meanSizeBytes, type Observation } from '../../observation/observation.js';

export const FEATURE_COUNT = 8;

/** A polynomial says nothing useful far from where it was fitted, and says it loudly. */
const MAX_DEVIATIONS = 4;

/** The thesis's state. */
export function featuresOf({ lanes }: Observation): number[] {
  return LANES.flatMap((name) => {
    const lane = lanes[name];
    return [lane.threads, lane.queueLength, meanSizeBytes(lane), lane.writeRatio];
  });
}

/** What the nine regressions read. */
export function termsOf(scaler: Scaler, observation: Observation): Float64Array {
  const features = standardise(scaler, featuresOf(observation));
  const bounded = features.map((feature) => clamp(feature, -MAX_DEVIATIONS, MAX_DEVIATIONS));
  return polynomialTerms(bounded, MAX_DEGREE);
}

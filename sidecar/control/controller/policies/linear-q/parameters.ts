import { z } from 'zod';
import { SCALING_ACTIONS } from '../../../../engine/lanes/scaling-actions.js';
import { DEGREES } from '../../../learning/regression/grid-search.js';
import { termCount } from '../../../learning/regression/polynomial.js';
import { FEATURE_COUNT } from './state.js';

/** Values are of about unit size, so a weight beyond this has diverged. */
export const MAX_WEIGHT = 1000;

const TERM_COUNTS = DEGREES.map((degree) => termCount(FEATURE_COUNT, degree));

const polynomialSchema = z
  .array(z.number().min(-MAX_WEIGHT).max(MAX_WEIGHT))
  .refine(
    ({ length }) => TERM_COUNTS.includes(length),
    `the number of its weights is none of ${TERM_COUNTS.join(', ')}`,
  );

const parametersSchema = z.object({
  scaler: z.object({
    means: z.array(z.number()).length(FEATURE_COUNT),
    deviations: z.array(z.number().positive()).length(FEATURE_COUNT),
  }),
  /** One polynomial for each action. Its length tells its degree. */
  weights: z.array(polynomialSchema).length(SCALING_ACTIONS.length),
});

export type LinearQParameters = z.infer<typeof parametersSchema>;

/** Throws an error that says what is wrong with them. */
export function checkParameters(parameters: unknown): LinearQParameters {
  const { data, error } = parametersSchema.safeParse(parameters);
  if (error === undefined) return data;
  const { path = [], message = '' } = error.issues[0] ?? {};
  throw new Error(`${['parameters', ...path].join('.')}: ${message}`);
}

import { z } from 'zod';
import type { Network } from '../../../learning/network.js';
import { decodeWeights, encodeWeights } from '../../../learning/weights.js';
import { FEATURE_COUNT } from './features.js';
import { MOVE_COUNT } from './moves.js';

export const WIDTHS = [FEATURE_COUNT, 128, 128, MOVE_COUNT];

const parametersSchema = z.object({ widths: z.array(z.int()), weights: z.string() });

export function toParameters({ widths, weights }: Network): z.infer<typeof parametersSchema> {
  return { widths: [...widths], weights: encodeWeights(weights) };
}

/** Throws if they are not the weights of this agent's network. */
export function weightsOf(parameters: unknown): Float32Array {
  const { data } = parametersSchema.safeParse(parameters);
  if (data === undefined) throw new Error('its parameters are not those of a network');
  if (data.widths.join() !== WIDTHS.join()) {
    throw new Error(`its layers are ${data.widths.join(', ')} wide, not ${WIDTHS.join(', ')}`);
  }
  return decodeWeights(data.weights, WIDTHS);
}

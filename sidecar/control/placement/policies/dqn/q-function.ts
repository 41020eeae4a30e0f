import { z } from 'zod';
import { Network } from '../../../learning/network.js';
import { decodeWeights, encodeWeights } from '../../../learning/weights.js';
import { sumOf, type Move } from '../../observation/load.js';
import type { Offer } from '../../observation/offer.js';
import type { Experience } from './experience.js';
import { FEATURE_COUNT, featuresOf } from './features.js';

export const WIDTHS = [FEATURE_COUNT, 48, 48, 1];
const DISCOUNT = 0.3;
/** Beyond this an error pulls no harder (Huber's loss), so one wild measurement does little. */
const LARGEST_ERROR = 0.5;
/** Moves from one state differ by far less than states do, and only that difference decides. */
const WEIGHT_OF_CONTRAST = 10;

const parametersSchema = z.object({ widths: z.array(z.int()), weights: z.string() });

export function toParameters(weights: Float32Array): z.infer<typeof parametersSchema> {
  return { widths: WIDTHS, weights: encodeWeights(weights) };
}

/** Throws if they are not the weights of this network. */
export function weightsOf(parameters: unknown): Float32Array {
  const { data } = parametersSchema.safeParse(parameters);
  if (data?.widths.join() !== WIDTHS.join()) {
    throw new Error(`its parameters are not those of layers ${WIDTHS.join(', ')} wide`);
  }
  return decodeWeights(data.weights, WIDTHS);
}

function toInputs(rows: number[][]): Float32Array {
  const inputs = new Float32Array(rows.length * FEATURE_COUNT);
  for (const [index, row] of rows.entries()) inputs.set(row, index * FEATURE_COUNT);
  return inputs;
}

function valuesOf(network: Network, rows: number[][]): number[] {
  if (rows.length === 0) return [];
  const values = [...network.predict(toInputs(rows))];
  if (!values.every(Number.isFinite))
    throw new Error('the network gave a value that is not finite');
  return values;
}

function gradientsOf(errors: number[]): number[] {
  const clip = (error: number) => Math.max(-LARGEST_ERROR, Math.min(LARGEST_ERROR, error));
  const shared = sumOf(errors, (error) => error) / errors.length;
  return errors.map((error) => clip(shared) + clip(WEIGHT_OF_CONTRAST * (error - shared)));
}

/**
 * Values each move with the same weights. Leaving the replicas where they are changes nothing, so
 * it is worth exactly 0 and needs no output. Await `startBackend` first.
 */
export class QFunction {
  readonly #network: Network;
  /** A lagging copy, so that the targets do not chase the updates. */
  readonly #target: Network;

  constructor(weights: Float32Array) {
    this.#network = new Network(WIDTHS, weights);
    this.#target = new Network(WIDTHS, weights);
  }

  get weights(): Float32Array {
    return this.#network.weights;
  }

  /** Also brings the lagging copy up to date. */
  set weights(weights: Float32Array) {
    this.#network.weights = weights;
    this.#target.weights = weights;
  }

  syncTarget(): void {
    this.#target.weights = this.#network.weights;
  }

  best(offer: Offer): { move: Move | undefined; value: number } {
    const values = valuesOf(this.#network, featuresOf(offer));
    const value = Math.max(...values);
    return { move: offer.moves[values.indexOf(value)], value };
  }

  /** Each group holds moves that were tried from one state. */
  fit(groups: readonly (readonly Experience[])[], learningRate: number): void {
    const batch = groups.flat();
    const nextRows = batch.flatMap(({ nextFeatures }) => nextFeatures);
    const nextValues = valuesOf(this.#target, nextRows);
    const targets = batch.map(
      ({ reward, nextFeatures }) =>
        reward + DISCOUNT * Math.max(0, ...nextValues.splice(0, nextFeatures.length)),
    );
    const gradientsAt = (values: Float32Array) => {
      const errors = targets.map((target, row) => (values[row] ?? target) - target);
      const gradients = groups.flatMap((group) => gradientsOf(errors.splice(0, group.length)));
      return Float32Array.from(gradients, (gradient) => gradient / batch.length);
    };
    this.#network.fit(toInputs(batch.map(({ features }) => features)), gradientsAt, learningRate);
  }

  dispose(): void {
    this.#network.dispose();
    this.#target.dispose();
  }
}

// A linear model is its weights. It reads as many terms as it has weights; the first term is 1.

export interface Sample {
  terms: Float64Array;
  target: number;
}

export function predict(weights: Float64Array, terms: Float64Array): number {
  let sum = 0;
  for (let index = 0; index < weights.length; index += 1) {
    sum += (weights[index] ?? 0) * (terms[index] ?? 0);
  }
  return sum;
}

/** A step of 1 along the terms moves their prediction by this much. */
export function leverageOf(terms: Float64Array, count: number): number {
  let sum = 0;
  for (let index = 0; index < count; index += 1) sum += (terms[index] ?? 0) ** 2;
  return sum;
}

export function stepAlong(weights: Float64Array, terms: Float64Array, step: number): void {
  for (let index = 0; index < weights.length; index += 1) {
    weights[index] = (weights[index] ?? 0) + step * (terms[index] ?? 0);
  }
}

/** One step of SGD on the squared error, sized to take the prediction `part` of the way there. */
export function partialFit(weights: Float64Array, { terms, target }: Sample, part: number): void {
  const error = target - predict(weights, terms);
  stepAlong(weights, terms, (part * error) / leverageOf(terms, weights.length));
}

export function meanSquaredError(weights: Float64Array, samples: readonly Sample[]): number {
  let sum = 0;
  for (const { terms, target } of samples) sum += (predict(weights, terms) - target) ** 2;
  return sum / samples.length;
}

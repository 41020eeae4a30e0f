// A network's weights as one array: for each layer, its matrix by input, and then its biases.
import type { Random } from './random.js';

export interface LayerShape {
  inputs: number;
  outputs: number;
  /** Where its matrix starts in the array. */
  offset: number;
}

/** `widths` counts the inputs, the units of each hidden layer, and the outputs. */
export function layersOf(widths: readonly number[]): LayerShape[] {
  let offset = 0;
  return widths.slice(1).map((outputs, index) => {
    const layer = { inputs: widths[index] ?? 0, outputs, offset };
    offset += (layer.inputs + 1) * outputs;
    return layer;
  });
}

export function countWeights(widths: readonly number[]): number {
  return layersOf(widths).reduce((total, { inputs, outputs }) => total + (inputs + 1) * outputs, 0);
}

/** Scaled so that a signal keeps its variance through the layers, and starts small at the end. */
export function randomWeights(widths: readonly number[], random: Random): Float32Array {
  const weights = new Float32Array(countWeights(widths));
  const layers = layersOf(widths);
  for (const layer of layers) {
    const spread = Math.sqrt(2 / layer.inputs) * (layer === layers.at(-1) ? 0.1 : 1);
    for (let index = 0; index < layer.inputs * layer.outputs; index += 1) {
      weights[layer.offset + index] = spread * random.normal();
    }
  }
  return weights;
}

/** As little-endian 32-bit floats, in base64. */
export function encodeWeights(weights: Float32Array): string {
  const bytes = Buffer.alloc(4 * weights.length);
  weights.forEach((weight, index) => bytes.writeFloatLE(weight, 4 * index));
  return bytes.toString('base64');
}

export function decodeWeights(text: string, widths: readonly number[]): Float32Array {
  const found = Buffer.from(text, 'base64').length / 4;
  const length = countWeights(widths);
  if (found !== length) throw new Error(`it has ${found} weights, and its layers take ${length}`);
  return decodeFloats(text);
}

/** Reads what `encodeWeights` wrote, however many they are. */
export function decodeFloats(text: string): Float32Array {
  const bytes = Buffer.from(text, 'base64');
  const length = Math.floor(bytes.length / 4);
  const weights = Float32Array.from({ length }, (_, index) => bytes.readFloatLE(4 * index));
  if (!weights.every(Number.isFinite)) throw new Error('it has a weight that is not finite');
  return weights;
}

import * as tf from '@tensorflow/tfjs-core';
import { layersOf } from './weights.js';

interface Layer {
  matrix: tf.Tensor2D;
  biases: tf.Tensor1D;
}

/** Given a batch's outputs, row after row, the loss's derivative by each of them. */
export type LossGradient = (outputs: Float32Array) => Float32Array;

export interface Activation {
  apply(sums: tf.Tensor2D): tf.Tensor2D;
  /** Its derivative, given what went into it and what came out. */
  slope(sums: tf.Tensor2D, activations: tf.Tensor2D): tf.Tensor2D;
}

const RELU: Activation = {
  apply: (sums) => tf.relu(sums),
  slope: (_sums, activations) => tf.step(activations),
};

export const SWISH: Activation = {
  apply: (sums) => tf.mul(sums, tf.sigmoid(sums)),
  slope: (sums, activations) =>
    tf.add(activations, tf.mul(tf.sigmoid(sums), tf.sub(1, activations))),
};

/** What went into a layer, before and after the activation. */
interface LayerInput {
  sums: tf.Tensor2D;
  activations: tf.Tensor2D;
}

/** A fully connected network, with ReLU between its layers by default. Await `startBackend` first. */
export class Network {
  readonly widths: readonly number[];
  /** One variable for all the layers, since every operation has a high fixed cost. */
  readonly #weights: tf.Variable<tf.Rank.R1>;
  readonly #activation: Activation;
  #layers: Layer[] = [];
  #optimizer: { learningRate: number; adam: tf.AdamOptimizer } | undefined;

  constructor(widths: readonly number[], weights: Float32Array, activation = RELU) {
    this.widths = widths;
    this.#activation = activation;
    this.#weights = tf.tidy(() => tf.variable(tf.tensor1d(weights)));
    this.#cutLayers();
  }

  get weights(): Float32Array {
    return this.#weights.dataSync<'float32'>().slice();
  }

  set weights(weights: Float32Array) {
    tf.tidy(() => {
      this.#weights.assign(tf.tensor1d(weights));
    });
    this.#cutLayers();
  }

  /** Takes any number of rows, one after another, and gives their outputs likewise. */
  predict(inputs: Float32Array): Float32Array {
    // The values are read outside, since `tidy` would search each of them for tensors.
    const outputs = tf.tidy(() => this.#forward(inputs).outputs);
    const values = outputs.dataSync<'float32'>().slice();
    outputs.dispose();
    return values;
  }

  /** One step of Adam on a batch. */
  fit(inputs: Float32Array, lossGradient: LossGradient, learningRate: number): void {
    if (this.#optimizer?.learningRate !== learningRate) {
      this.#optimizer?.adam.dispose();
      this.#optimizer = { learningRate, adam: tf.train.adam(learningRate) };
    }
    const { adam } = this.#optimizer;
    tf.tidy(() => {
      const { layerInputs, outputs } = this.#forward(inputs);
      const gradient = lossGradient(outputs.dataSync<'float32'>());
      const tensor = this.#backward(layerInputs, tf.tensor2d(gradient, outputs.shape));
      adam.applyGradients([{ name: this.#weights.name, tensor }]);
    });
    this.#cutLayers();
  }

  /** Tensors are not collected as garbage. */
  dispose(): void {
    this.#disposeLayers();
    this.#weights.dispose();
    this.#optimizer?.adam.dispose();
  }

  #forward(inputs: Float32Array): { layerInputs: LayerInput[]; outputs: tf.Tensor2D } {
    const [width = 1] = this.widths;
    const layerInputs: LayerInput[] = [];
    let signal = tf.tensor2d(inputs, [inputs.length / width, width]);
    for (const { matrix, biases } of this.#layers) {
      const activations = layerInputs.length > 0 ? this.#activation.apply(signal) : signal;
      layerInputs.push({ sums: signal, activations });
      signal = tf.add(tf.matMul(activations, matrix), biases);
    }
    return { layerInputs, outputs: signal };
  }

  // By hand, because automatic gradients ask matMul to transpose, which on WASM is 10 times slower.
  #backward(layerInputs: LayerInput[], outputGradient: tf.Tensor2D): tf.Tensor1D {
    const gradients: tf.Tensor[] = [];
    let gradient = outputGradient;
    for (const [index, { matrix }] of [...this.#layers.entries()].reverse()) {
      const input = layerInputs[index];
      if (input === undefined) throw new RangeError('a layer has no input');
      const { sums, activations } = input;
      gradients.unshift(tf.matMul(tf.transpose(activations), gradient), tf.sum(gradient, 0));
      if (index === 0) break;
      const slope = this.#activation.slope(sums, activations);
      gradient = tf.mul(tf.matMul(gradient, tf.transpose(matrix)), slope);
    }
    return tf.concat1d(gradients.map((each) => tf.reshape<tf.Rank.R1>(each, [-1])));
  }

  #cutLayers(): void {
    this.#disposeLayers();
    const weights = this.#weights.dataSync();
    this.#layers = layersOf(this.widths).map(({ inputs, outputs, offset }) => {
      const biasesAt = offset + inputs * outputs;
      return {
        matrix: tf.tensor2d(weights.slice(offset, biasesAt), [inputs, outputs]),
        biases: tf.tensor1d(weights.slice(biasesAt, biasesAt + outputs)),
      };
    });
  }

  #disposeLayers(): void {
    tf.dispose(this.#layers.flatMap(({ matrix, biases }) => [matrix, biases]));
  }
}

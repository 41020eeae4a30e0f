// Chooses what TensorFlow.js runs on.
import fs from 'node:fs';
import { createRequire } from 'node:module';
import path from 'node:path';
import * as tf from '@tensorflow/tfjs-core';

export interface Backend {
  name: 'tfjs-node' | 'wasm';
  /** Why the preferred one is not in use. */
  reason?: string;
}

const require = createRequire(import.meta.url);
let chosen: Promise<Backend> | undefined;

/** A back end can load and still fail at its first operation, as tfjs-node does on Node 23. */
async function activate(name: string): Promise<void> {
  if (!(await tf.setBackend(name))) throw new Error('it does not start');
  const [product] = tf.tidy(() => {
    const row = tf.slice(tf.tensor2d([[1, 2, 3]]), [0, 1], [1, 2]);
    return tf.sum(tf.matMul(row, tf.transpose(row))).dataSync();
  });
  if (product !== 13) throw new Error('it miscalculates');
}

async function useNative(): Promise<void> {
  if (process.env.NEARSTORE_TFJS_BACKEND === 'wasm')
    throw new Error('NEARSTORE_TFJS_BACKEND is wasm');
  const directory = path.dirname(require.resolve('@tensorflow/tfjs-node/package.json'));
  // Loading it without its binary would take 20 MiB to find that out.
  if (!fs.existsSync(path.join(directory, 'lib'))) throw new Error('its binary is not installed');
  require('@tensorflow/tfjs-node');
  await activate('tensorflow');
}

async function useWasm(): Promise<void> {
  const events: NodeJS.EventEmitter = process;
  const ours = new Map(
    ['uncaughtException', 'unhandledRejection'].map((name) => [name, events.listeners(name)]),
  );
  require('@tensorflow/tfjs-backend-wasm');
  await activate('wasm');
  // Its own handlers would bury any error of the process under a page of minified code.
  for (const [name, kept] of ours) {
    for (const listener of events.listeners(name)) {
      if (!kept.includes(listener)) events.off(name, listener as () => void);
    }
  }
}

async function choose(): Promise<Backend> {
  // Also silences its advice, on standard output, to install tfjs-node.
  tf.enableProdMode();
  try {
    await useNative();
    return { name: 'tfjs-node' };
  } catch (error) {
    const { code, message } = error as NodeJS.ErrnoException;
    await useWasm();
    const cause = code === 'MODULE_NOT_FOUND' ? 'it is not installed' : message.split('\n')[0];
    return { name: 'wasm', reason: `tfjs-node is not in use: ${cause ?? ''}` };
  }
}

/** To be awaited before a `Network` is made. */
export function startBackend(): Promise<Backend> {
  chosen ??= choose();
  return chosen;
}

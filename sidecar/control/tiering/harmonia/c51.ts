// The arithmetic of categorical Q-learning, on distributions over evenly spaced returns.
import { ATOMS, MAX_RETURN } from '../../../engine/tiering/harmonia-layout.js';

function returnAt(atom: number, atoms: number): number {
  return MAX_RETURN * ((2 * atom) / (atoms - 1) - 1);
}

/** Turns logits into probabilities, in place. */
export function softmax(logits: Float32Array): Float32Array {
  let top = -Infinity;
  for (let atom = 0; atom < logits.length; atom += 1) top = Math.max(top, logits[atom] ?? 0);
  let total = 0;
  for (let atom = 0; atom < logits.length; atom += 1) {
    total += logits[atom] = Math.exp((logits[atom] ?? 0) - top);
  }
  for (let atom = 0; atom < logits.length; atom += 1) logits[atom] = (logits[atom] ?? 0) / total;
  return logits;
}

export function meanReturn(shares: Float32Array): number {
  let mean = 0;
  for (let atom = 0; atom < shares.length; atom += 1) {
    mean += (shares[atom] ?? 0) * returnAt(atom, shares.length);
  }
  return mean;
}

/** Of one state's logits, which it overwrites, the distribution of the action with the best mean. */
export function bestDistribution(logits: Float32Array): Float32Array {
  let best = softmax(logits.subarray(0, ATOMS));
  for (let start = ATOMS; start < logits.length; start += ATOMS) {
    const shares = softmax(logits.subarray(start, start + ATOMS));
    if (meanReturn(shares) > meanReturn(best)) best = shares;
  }
  return best;
}

/**
 * The distribution of `reward + discount * next`, on the same atoms. What falls between two of them
 * is shared by nearness, and what falls outside goes to the last.
 */
export function project(next: Float32Array, reward: number, discount: number): Float32Array {
  const last = next.length - 1;
  const target = new Float32Array(next.length);
  for (let atom = 0; atom <= last; atom += 1) {
    const share = next[atom] ?? 0;
    const shifted = reward + discount * returnAt(atom, next.length);
    const position = Math.min(Math.max(((shifted / MAX_RETURN + 1) * last) / 2, 0), last);
    const below = Math.min(Math.floor(position), last - 1);
    target[below] = (target[below] ?? 0) + share * (below + 1 - position);
    target[below + 1] = (target[below + 1] ?? 0) + share * (position - below);
  }
  return target;
}

export interface Lesson {
  action: number;
  target: Float32Array;
}

/** By each logit, the derivative of the mean cross-entropy of the actions that were taken. */
export function lossGradient(logits: Float32Array, lessons: readonly Lesson[]): Float32Array {
  const width = logits.length / lessons.length;
  const gradient = new Float32Array(logits.length);
  const shares = new Float32Array(ATOMS);
  lessons.forEach(({ action, target }, row) => {
    const start = row * width + action * ATOMS;
    shares.set(logits.subarray(start, start + ATOMS));
    softmax(shares);
    for (let atom = 0; atom < ATOMS; atom += 1) {
      gradient[start + atom] = ((shares[atom] ?? 0) - (target[atom] ?? 0)) / lessons.length;
    }
  });
  return gradient;
}

import type { Random } from '../../../../control/learning/random.js';

export function exponential(random: Random, mean: number): number {
  return -mean * Math.log(1 - random.fraction());
}

/** A rank below `count`, by the continuous form of Zipf's law. The exponent must not be 1. */
export function zipfRank(random: Random, count: number, exponent: number): number {
  const power = 1 - exponent;
  return Math.floor((1 + random.fraction() * ((count + 1) ** power - 1)) ** (1 / power)) - 1;
}

/** Gives each key a log-normal size, which it keeps. */
export function sizesAround(
  random: Random,
  medianBytes: number,
  sigma: number,
): (keyId: number) => number {
  const sizesBytes = new Map<number, number>();
  return (keyId) => {
    const sizeBytes =
      sizesBytes.get(keyId) ?? Math.ceil(medianBytes * Math.exp(sigma * random.normal()));
    sizesBytes.set(keyId, sizeBytes);
    return sizeBytes;
  };
}

export const LANES = ['interactive', 'batch'] as const;
export const MAX_THREADS = 32;

export type Lane = (typeof LANES)[number];
export type PoolSizes = Record<Lane, number>;

export function mapLanes<Value>(valueOf: (lane: Lane) => Value): Record<Lane, Value> {
  return { interactive: valueOf('interactive'), batch: valueOf('batch') };
}

export function areSameSizes(a: PoolSizes, b: PoolSizes): boolean {
  return a.interactive === b.interactive && a.batch === b.batch;
}

export function clamp(value: number, least: number, most: number): number {
  return Math.min(most, Math.max(least, value));
}

/** Every pair of sizes that the pools can have. */
export function allPoolSizes(): PoolSizes[] {
  const sizes = Array.from({ length: MAX_THREADS }, (_, index) => index + 1);
  return sizes.flatMap((interactive) => sizes.map((batch) => ({ interactive, batch })));
}

// A model of persistent memory. docs/internals/simulation.md gives its assumptions.

export type Access = 'read' | 'write';

/** Measured values, by a rising argument. */
export type Curve = readonly (readonly [argument: number, value: number])[];

export interface Device {
  /** In GB/s, for large accesses, by the number of threads on the device. */
  bandwidthByThreads: Record<Access, Curve>;
  /** In GB/s, at the best number of threads, by the bytes of an access. Only its shape counts. */
  bandwidthBySize: Record<Access, Curve>;
  idleLatencyNs: Record<Access, number>;
}

/** A smaller access costs as much as this one. */
export const CACHE_LINE_BYTES = 64;

/** Past the last measurement, bandwidth sinks towards this part of it. */
const CROWDED_FLOOR = 0.5;

/** Linear between the points, and level outside them. */
function interpolate(curve: Curve, argument: number): number {
  let below: Curve[number] | undefined;
  for (const point of curve) {
    if (argument <= point[0]) {
      if (below === undefined) return point[1];
      return below[1] + ((point[1] - below[1]) * (argument - below[0])) / (point[0] - below[0]);
    }
    below = point;
  }
  return below?.[1] ?? NaN;
}

/** In bytes a second, of all the threads together, for large accesses. */
export function threadBandwidth(device: Device, access: Access, threads: number): number {
  const curve = device.bandwidthByThreads[access];
  const measuredPart = Math.min(1, (curve.at(-1)?.[0] ?? NaN) / threads);
  return 1e9 * interpolate(curve, threads) * (CROWDED_FLOOR + (1 - CROWDED_FLOOR) * measuredPart);
}

/** The part of that bandwidth which accesses of this size reach. */
export function sizeEfficiency(device: Device, access: Access, sizeBytes: number): number {
  const curve = device.bandwidthBySize[access];
  return interpolate(curve, sizeBytes) / interpolate(curve, Infinity);
}

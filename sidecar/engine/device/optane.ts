// Figures from Yang, Kim, Hoseinzadeh, Izraelevitz and Swanson, "An Empirical Guide to the Behavior
// and Use of Scalable Persistent Memory", FAST 2020. Writes are non-temporal stores.
import type { Curve, Device } from './device.js';

const THREADS = [1, 2, 3, 4, 6, 8, 12, 16, 20, 24];
const SIZES_BYTES = [64, 128, 256, 1024, 4096, 24 * 1024, 1024 ** 2];

function curve(argumentList: number[], values: number[]): Curve {
  return argumentList.map((argument, index) => [argument, values[index] ?? NaN]);
}

/** Six interleaved DIMMs. */
const OPTANE_6: Device = {
  bandwidthByThreads: {
    read: curve(THREADS, [2.88, 5.75, 8.94, 11.63, 16.63, 21.13, 28.75, 34.88, 37.19, 37.56]),
    write: curve(THREADS, [4.13, 8.19, 11.81, 12.5, 12.31, 12, 10.69, 10, 8.75, 7.5]),
  },
  bandwidthBySize: {
    read: curve(SIZES_BYTES, [9.67, 18.75, 33.65, 32.29, 25.98, 30.85, 37.75]),
    write: curve(SIZES_BYTES, [3.17, 5.83, 12.19, 11.35, 9.44, 12.22, 12.63]),
  },
  idleLatencyNs: { read: 169, write: 90 },
};

/** One DIMM. Its sizes were not measured, and are taken to matter as they do on six. */
const OPTANE_1: Device = {
  ...OPTANE_6,
  bandwidthByThreads: {
    read: curve(THREADS, [2.92, 5.66, 6.45, 6.52, 6.5, 6.46, 5.91, 4.73, 4.1, 3.89]),
    write: curve(THREADS, [2.22, 2.21, 2.21, 2.2, 1.96, 1.53, 1.12, 0.94, 0.86, 0.8]),
  },
};

export const DEVICES = { 'optane-6': OPTANE_6, 'optane-1': OPTANE_1 };

export type DeviceName = keyof typeof DEVICES;

export const DEVICE_NAMES = Object.keys(DEVICES) as DeviceName[];

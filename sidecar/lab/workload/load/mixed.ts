import type { LoadGroup } from './generator.js';

/** Small requests at a fixed rate, beside a flood of 800 KB reads and writes. */
export function mixedLoad(keyPrefix: string, floodNice = 0): [LoadGroup, LoadGroup] {
  return [
    {
      name: 'interactive',
      workload: 'a',
      keyPrefix: `${keyPrefix}i:`,
      keys: 10_000,
      valueBytes: 64,
      connections: 4,
      // Deep enough that a stalled server does not hold back what falls due.
      pipeline: 1024,
      ratePerSecond: 2000,
    },
    {
      name: 'batch',
      workload: 'flood',
      keyPrefix: `${keyPrefix}b:`,
      keys: 64,
      valueBytes: 800_000,
      connections: 4,
      pipeline: 1,
      nice: floodNice,
    },
  ];
}

import type { Random } from '../../../../control/learning/random.js';
import { CONFIGURATIONS, type TierDeviceName } from './devices.js';
import type { TimedRequest } from './requests.js';
import { bursty, pipeline } from './batches.js';
import { hotCold } from './hot-cold.js';
import { latest, scans, shifting, zipf } from './skewed.js';

export interface Workload {
  /** Never ends. */
  generate: (random: Random) => Iterable<TimedRequest>;
  requests: number;
  warmUpRequests?: number;
  /** The system that it was published with, which stands unless other devices are asked for. */
  system?: { devices: TierDeviceName[]; load: number };
}

const REQUESTS = 100_000;

export const WORKLOADS = {
  zipf: { generate: zipf, requests: REQUESTS },
  shifting: { generate: shifting, requests: REQUESTS },
  scans: { generate: scans, requests: REQUESTS },
  latest: { generate: latest, requests: REQUESTS },
  bursty: { generate: bursty, requests: REQUESTS },
  pipeline: { generate: pipeline, requests: REQUESTS },
  'hot-cold': {
    generate: hotCold,
    requests: 1_000_000,
    warmUpRequests: 500_000,
    // 7,511 units, each requested 0.255 times a second, against a bandwidth of 1,500.
    system: { devices: CONFIGURATIONS.vengerov, load: 1.28 },
  },
} satisfies Record<string, Workload>;

export type WorkloadName = keyof typeof WORKLOADS;
export const WORKLOAD_NAMES = Object.keys(WORKLOADS) as WorkloadName[];
export const DEFAULT_WORKLOAD: WorkloadName = 'zipf';

import { mapLanes } from '../../sidecar/engine/lanes/lanes.js';
import type { Phase } from '../../sidecar/lab/simulation/pools/scenario.js';
import type { Groups, LiveNode, Turn } from './live-node.js';

/** Slow enough that two cores can play 24, and that the host's noise is small beside a request. */
export const SLOWDOWN = 100;
export const EMULATION_FLAGS = [
  '--emulated-device',
  'optane-6',
  '--emulated-slowdown',
  `${SLOWDOWN}`,
];

const KEYS = 64;

export function groupsOf(phase: Phase): Groups {
  return mapLanes((lane) => {
    const { clients, rate, sizeBytes, writeRatio } = phase[lane];
    return {
      name: lane,
      workload: 'flood',
      keyPrefix: `${sizeBytes}:`,
      keys: KEYS,
      valueBytes: sizeBytes,
      connections: clients,
      pipeline: 1,
      ratePerSecond: rate && Math.round(rate / SLOWDOWN),
      hasRandomArrivals: true,
      writeRatio,
    };
  });
}

export function slowedSla({ sla: { p99Us, bytesPerSecond } }: Phase): Phase['sla'] {
  return {
    p99Us: p99Us && p99Us * SLOWDOWN,
    bytesPerSecond: bytesPerSecond && bytesPerSecond / SLOWDOWN,
  };
}

/** The phase with its rates and targets slowed like the device. */
export function runSlowed(node: LiveNode, phase: Phase, seconds: number): Promise<Turn> {
  return node.run(groupsOf(phase), slowedSla(phase), seconds);
}

import { hostOf } from '../../../engine/device/host.js';
import { DEVICES } from '../../../engine/device/optane.js';
import type { Load, Scenario } from './scenario.js';

/** The thesis gives clients, but no rates. */
const REQUESTS_PER_CLIENT = 750;

function interactive(clients: number, sizeBytes: number, writeRatio: number): Load {
  return { clients, rate: clients * REQUESTS_PER_CLIENT, sizeBytes, writeRatio };
}

/**
 * The four phases of the NVM Middleware thesis. In each, 2% to 20% of the pairs of pool sizes meet
 * both targets, and no pair meets them in all four.
 */
export const DEFAULT_SCENARIO: Scenario = {
  host: hostOf(DEVICES['optane-6']),
  steps: 4000,
  phaseSteps: 200,
  phases: [
    {
      interactive: interactive(200, 40, 0.2),
      batch: { clients: 200, sizeBytes: 800_000, writeRatio: 0.5 },
      sla: { p99Us: 100, bytesPerSecond: 10e9 },
    },
    {
      interactive: interactive(150, 40, 0.2),
      batch: { clients: 320, sizeBytes: 800_000, writeRatio: 0.5 },
      sla: { p99Us: 140, bytesPerSecond: 12e9 },
    },
    {
      interactive: interactive(400, 40, 0.2),
      batch: { clients: 200, sizeBytes: 4096, writeRatio: 0 },
      sla: { p99Us: 250, bytesPerSecond: 5.5e9 },
    },
    {
      interactive: interactive(200, 500, 0.9),
      batch: { clients: 200, sizeBytes: 4096, writeRatio: 0 },
      sla: { p99Us: 250, bytesPerSecond: 6.45e9 },
    },
  ],
};

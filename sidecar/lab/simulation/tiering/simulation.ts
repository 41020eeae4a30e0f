import { loadLabAddon } from '../addon.js';
import type { TieringSimulationClass } from './native-types.js';

/**
 * @example
 * const scenario = scenarioOf(requests, { devices: [TIER_DEVICES.pmem, TIER_DEVICES.hdd] }, 1);
 * const simulation = new TieringSimulation(scenario, 'lru', 1);
 * while (simulation.advance(1000));
 * console.log(simulation.metrics());
 */
export const TieringSimulation = loadLabAddon().TieringSimulation as TieringSimulationClass;

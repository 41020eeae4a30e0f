import { z } from 'zod';
import { byLane, laneTelemetrySchema, type Telemetry } from '../../../bus/messages.js';
import { clamp, LANES, mapLanes, type PoolSizes } from '../../../engine/lanes/lanes.js';
import { isMet, type Verdict } from './sla.js';

/** How many steps a policy can look back. */
const HISTORY_STEPS = 8;

const laneObservationSchema = laneTelemetrySchema.safeExtend({
  /** Of the SLA that fares worst in the lane. Null if none is at stake there. */
  shortfall: z.number().min(0).nullable(),
  /** The weight of the tenant that has this SLA, or 0. */
  slaWeight: z.number().min(0),
});

export const observationSchema = z.object({
  cores: z.int().min(1),
  lanes: byLane(laneObservationSchema),
});

/** One step of a node, with its tenants boiled down to what sizing the pools needs. */
export type Observation = z.infer<typeof observationSchema>;
export type LaneObservation = z.infer<typeof laneObservationSchema>;

/** The latest steps of a node, newest first. */
export type History = readonly [Observation, ...Observation[]];

/** A node's state, and what followed. The action is the change in its pools. */
export interface Transition {
  history: History;
  next: Observation;
}

export function observe({ cores, lanes }: Telemetry, verdicts: readonly Verdict[]): Observation {
  return {
    cores,
    lanes: mapLanes((lane) => {
      const [worst] = verdicts
        .filter((verdict) => verdict.lane === lane)
        .sort((a, b) => b.shortfall - a.shortfall);
      return { shortfall: worst?.shortfall ?? null, slaWeight: worst?.weight ?? 0, ...lanes[lane] };
    }),
  };
}

export function extendHistory(history: History | undefined, next: Observation): History {
  return [next, ...(history ?? []).slice(0, HISTORY_STEPS - 1)];
}

export function poolsOf({ lanes }: Pick<Telemetry, 'lanes'>): PoolSizes {
  return mapLanes((lane) => lanes[lane].threads);
}

export function withinLimits(pools: PoolSizes, { lanes }: Pick<Telemetry, 'lanes'>): PoolSizes {
  return mapLanes((lane) => clamp(pools[lane], lanes[lane].minThreads, lanes[lane].maxThreads));
}

export function isLaneMissing({ shortfall }: LaneObservation): boolean {
  return shortfall !== null && !isMet({ shortfall });
}

export function areAllMet({ lanes }: Observation): boolean {
  return !LANES.some((lane) => isLaneMissing(lanes[lane]));
}

export function meanSizeBytes({ bytesPerSecond, requestsPerSecond }: LaneObservation): number {
  return requestsPerSecond === 0 ? 0 : bytesPerSecond / requestsPerSecond;
}

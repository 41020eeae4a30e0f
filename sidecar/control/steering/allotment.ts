import type { Decision, Share, Telemetry } from '../../bus/messages.js';
import { poolsOf, withinLimits } from '../controller/observation/observation.js';
import { LEAST_PART_OF_FAIR_SHARE as FLOOR } from '../controller/shares.js';
import {
  areSameSizes,
  LANES,
  mapLanes,
  type Lane,
  type PoolSizes,
} from '../../engine/lanes/lanes.js';

/** A smaller change in a share is not one that could break an SLA. */
const NOTICEABLE_CHANGE = 0.02;

function sum(numbers: number[]): number {
  return numbers.reduce((total, number) => total + number, 0);
}

/** What a decision comes to on the node. */
export interface Allotment {
  pools: PoolSizes;
  /** By tenant, the factors on its weight. A tenant that is left out has its plain weight. */
  boosts: Map<string, Record<Lane, number>>;
}

/** Whatever the shares add up to, each tenant ends up with at least its floor. */
function toBoosts(shares: Share[], { tenants }: Telemetry): Allotment['boosts'] {
  const byTenant = new Map(shares.map((share) => [share.tenant, share]));
  const totalWeight = sum(tenants.map(({ weight }) => weight));
  const fairShares = tenants.map(({ weight }) => weight / totalWeight);
  const boostsIn = (lane: Lane) => {
    const asked = tenants.map(
      ({ name, weight }) => byTenant.get(name)?.[lane] ?? weight / totalWeight,
    );
    const totalAsked = sum(asked);
    const aboveFloor = fairShares.map((fair, index) =>
      Math.max(0, (totalAsked > 0 ? (asked[index] ?? 0) / totalAsked / fair : 1) - FLOOR),
    );
    const scale =
      (1 - FLOOR) / sum(fairShares.map((fair, index) => fair * (aboveFloor[index] ?? 0)));
    return aboveFloor.map((boost) => FLOOR + scale * boost);
  };
  const boosts = mapLanes(boostsIn);
  return new Map(
    tenants.map(({ name }, index) => [name, mapLanes((lane) => boosts[lane][index] ?? 1)]),
  );
}

/** What was in force during the step. */
export function allotmentOf(telemetry: Telemetry): Allotment {
  const shares = telemetry.tenants.map(({ name, lanes }) => ({
    tenant: name,
    ...mapLanes((lane) => lanes[lane].share),
  }));
  return { pools: poolsOf(telemetry), boosts: toBoosts(shares, telemetry) };
}

/** Keeps the decision within the node's limits, and to the tenants that it was told of. */
export function clampDecision({ pools, shares }: Decision, telemetry: Telemetry): Allotment {
  return { pools: withinLimits(pools, telemetry), boosts: toBoosts(shares, telemetry) };
}

export function areAlike(a: Allotment, b: Allotment): boolean {
  const isClose = (tenant: string) =>
    LANES.every((lane) => {
      const factor = (a.boosts.get(tenant)?.[lane] ?? 1) / (b.boosts.get(tenant)?.[lane] ?? 1);
      return Math.abs(factor - 1) < NOTICEABLE_CHANGE;
    });
  return areSameSizes(a.pools, b.pools) && [...a.boosts.keys(), ...b.boosts.keys()].every(isClose);
}

// Each tenant's share of a lane. A share counts only while tenants compete: what one leaves idle
// goes to the others.
import type { Share, TenantTelemetry } from '../../bus/messages.js';
import { clamp, mapLanes, type Lane } from '../../engine/lanes/lanes.js';
import { isActive, type Verdict } from './observation/sla.js';

/** No tenant gets less than this part of what its weight alone would give it. */
export const LEAST_PART_OF_FAIR_SHARE = 1 / 8;

/** Shares are steered to a shortfall between these two. */
const AIMED_SHORTFALL = 0.9;
const SLACK_SHORTFALL = 0.8;
const MAX_GROWTH = 2;
/** What a tenant with slack keeps from one step to the next: less, if another needs it. */
const KEPT_WHEN_NEEDED = 0.5;
const KEPT_OTHERWISE = 0.9;
const BISECTIONS = 50;

interface Claim {
  fairShare: number;
  share: number;
  floor: number;
  need: number;
  isMissing: boolean;
}

type Range = [least: number, most: number];

function growthFor(shortfall: number | undefined, kept: number): number {
  if (shortfall === undefined) return 0;
  if (shortfall > 1) return Math.min(MAX_GROWTH, shortfall / AIMED_SHORTFALL);
  return clamp(shortfall / SLACK_SHORTFALL, kept, 1);
}

function claimsOf(tenants: TenantTelemetry[], verdicts: readonly Verdict[], lane: Lane): Claim[] {
  const shortfalls = new Map<string, number>();
  // A tenant that has the lane to itself cannot be helped by a larger share of it.
  if (tenants.filter((tenant) => isActive(tenant.lanes[lane])).length > 1) {
    for (const { tenant, shortfall } of verdicts.filter((verdict) => verdict.lane === lane)) {
      shortfalls.set(tenant, Math.max(shortfall, shortfalls.get(tenant) ?? 0));
    }
  }
  const kept = Math.max(...shortfalls.values()) > 1 ? KEPT_WHEN_NEEDED : KEPT_OTHERWISE;
  const totalWeight = tenants.reduce((total, { weight }) => total + weight, 0);
  return tenants.map(({ name, weight, lanes }) => {
    const fairShare = weight / totalWeight;
    const floor = fairShare * LEAST_PART_OF_FAIR_SHARE;
    const share = Math.max(floor, lanes[lane].share);
    const shortfall = shortfalls.get(name);
    const need = Math.max(floor, share * growthFor(shortfall, kept));
    return { fairShare, share, floor, need, isMissing: (shortfall ?? 0) > 1 };
  });
}

/** Shares that add up to 1, and follow the weights as closely as their ranges allow. */
function fill(claims: Claim[], rangeOf: (claim: Claim) => Range): number[] {
  const ranges = claims.map((claim) => [claim.fairShare, ...rangeOf(claim)] as const);
  const sharesAt = (level: number) =>
    ranges.map(([fairShare, least, most]) => clamp(level * fairShare, least, most));
  const totalOf = (shares: number[]) => shares.reduce((total, share) => total + share, 0);
  let [low, high] = [1e-9, 1e9];
  for (let round = 0; round < BISECTIONS; round += 1) {
    const level = Math.sqrt(low * high);
    if (totalOf(sharesAt(level)) < 1) low = level;
    else high = level;
  }
  const shares = sharesAt(high);
  const total = totalOf(shares);
  return shares.map((share) => share / total);
}

function divide(claims: Claim[], isOverloaded: boolean): number[] {
  if (claims.every(({ need, fairShare }) => need <= fairShare)) {
    return claims.map(({ fairShare }) => fairShare);
  }
  if (claims.reduce((total, { need }) => total + need, 0) <= 1) {
    return fill(claims, ({ need }) => [need, 1]);
  }
  if (isOverloaded) return fill(claims, ({ floor, need }) => [floor, need]);
  return fill(claims, ({ isMissing, share, need }) => [isMissing ? share : need, need]);
}

/**
 * A tenant that misses its SLA gains from those that have slack or no SLA. On an overloaded node,
 * those with an SLA divide the lane by weight, and none gets more than it needs.
 */
export function chooseShares(
  tenants: TenantTelemetry[],
  verdicts: readonly Verdict[],
  isOverloaded: boolean,
): Share[] {
  const shares = mapLanes((lane) => divide(claimsOf(tenants, verdicts, lane), isOverloaded));
  return tenants.map(({ name }, index) => ({
    tenant: name,
    ...mapLanes((lane) => shares[lane][index] ?? 0),
  }));
}

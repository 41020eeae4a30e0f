import type { TenantTelemetry, Traffic } from '../../../bus/messages.js';
import type { Lane } from '../../../engine/lanes/lanes.js';

/** A tenant whose requests wait for this part of a step asks for more than it gets. */
const HELD_BACK_SATURATION = 0.75;
/** A tenant that was served nothing would otherwise fall infinitely short. */
const MAX_SHORTFALL = 1000;

export interface Verdict {
  tenant: string;
  weight: number;
  target: 'p99' | 'throughput';
  /** The lane that decides it. */
  lane: Lane;
  /** By what factor it would have to improve. At most 1 where it is met. */
  shortfall: number;
}

export function isMet({ shortfall }: Pick<Verdict, 'shortfall'>): boolean {
  return shortfall <= 1;
}

export function isHeldBack({ saturation }: Traffic): boolean {
  return saturation >= HELD_BACK_SATURATION;
}

export function isActive(traffic: Traffic): boolean {
  return traffic.requestsPerSecond + traffic.bytesPerSecond > 0 || isHeldBack(traffic);
}

type Judgement = Pick<Verdict, 'target' | 'lane' | 'shortfall'>;

function judgeP99({ sla, lanes: { interactive } }: TenantTelemetry): Judgement[] {
  const isAnswered = interactive.requestsPerSecond > 0;
  if (sla.p99Us === undefined || !(isAnswered || isHeldBack(interactive))) return [];
  const shortfall = isAnswered ? interactive.p99Us / sla.p99Us : Infinity;
  return [{ target: 'p99', lane: 'interactive', shortfall }];
}

/**
 * From 1 on, the tenant wants more than it gets: its requests queue, or its clients do little but
 * wait for their answers.
 */
function pressureOf(traffic: Traffic): number {
  const { saturation, busyThreads, queueLength, heldClients = 0, clients } = traffic;
  const waitingPart = clients === 0 ? 0 : (busyThreads + queueLength + heldClients) / clients;
  return Math.max(saturation, waitingPart) / HELD_BACK_SATURATION;
}

function decidingLane({ interactive, batch }: TenantTelemetry['lanes']): Lane {
  if (pressureOf(batch) >= 1) return 'batch';
  const isMostlyInteractive = !isActive(batch) || interactive.bytesPerSecond > batch.bytesPerSecond;
  return pressureOf(interactive) >= 1 || isMostlyInteractive ? 'interactive' : 'batch';
}

function judgeThroughput({ sla, lanes }: TenantTelemetry): Judgement[] {
  const { interactive, batch } = lanes;
  if (sla.bytesPerSecond === undefined || !(isActive(interactive) || isActive(batch))) return [];
  const lane = decidingLane(lanes);
  const missingFactor = sla.bytesPerSecond / (interactive.bytesPerSecond + batch.bytesPerSecond);
  const pressure = pressureOf(lanes[lane]);
  // One that asks for less than its target is as safe as it is far from being held back.
  const shortfall = pressure >= 1 ? missingFactor : Math.min(missingFactor, pressure);
  return [{ target: 'throughput', lane, shortfall }];
}

/** A verdict on each target that the step tells something about: an idle tenant gets none. */
export function judge(tenants: readonly TenantTelemetry[]): Verdict[] {
  return tenants.flatMap((tenant) =>
    [...judgeP99(tenant), ...judgeThroughput(tenant)].map(({ target, lane, shortfall }) => ({
      tenant: tenant.name,
      weight: tenant.weight,
      target,
      lane,
      shortfall: Math.min(shortfall, MAX_SHORTFALL),
    })),
  );
}

export function hasSla({ sla }: Pick<TenantTelemetry, 'sla'>): boolean {
  return sla.p99Us !== undefined || sla.bytesPerSecond !== undefined;
}

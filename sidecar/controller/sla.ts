import type { TenantTelemetry, Traffic } from '../bus/messages.js';
import type { Lane } from '../lanes/lanes.js';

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

function judgeThroughput({ sla, lanes }: TenantTelemetry): Judgement[] {
  const { interactive, batch } = lanes;
  if (sla.bytesPerSecond === undefined || !(isActive(interactive) || isActive(batch))) return [];
  const isInteractive =
    !isActive(batch) || (!isHeldBack(batch) && interactive.bytesPerSecond > batch.bytesPerSecond);
  const lane = isInteractive ? 'interactive' : 'batch';
  const missingFactor = sla.bytesPerSecond / (interactive.bytesPerSecond + batch.bytesPerSecond);
  // One that asks for less than its target is as safe as its queue is short.
  const shortfall = isHeldBack(lanes[lane])
    ? missingFactor
    : Math.min(missingFactor, lanes[lane].saturation / HELD_BACK_SATURATION);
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

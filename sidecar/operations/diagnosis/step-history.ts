import { LRUCache } from 'lru-cache';
import type { Telemetry, TenantTelemetry } from '../../bus/messages.js';
import { isActive, isMet, judge, type Verdict } from '../../control/controller/observation/sla.js';
import { mapLanes, type Lane } from '../../engine/lanes/lanes.js';

export const MINUTE_STEPS = 60;
export const KEPT_STEPS = 5 * MINUTE_STEPS;
/** Twice what one step can name. Each takes about 10 KB. */
const KEPT_TENANTS = 512;

const JUDGED = 1;
const MISSED = { p99: 2, throughput: 4 };

export type NodeStep = Pick<Telemetry, 'step' | 'timeMs' | 'lanes'>;

export interface TenantStep {
  /** Null without interactive requests. */
  p99Us: number | null;
  bytesPerSecond: number;
  isJudged: boolean;
  isMissed: Record<Verdict['target'], boolean>;
}

/** What a step showed in which a tenant missed a target. */
export interface Miss extends NodeStep {
  tenant: TenantTelemetry;
  /** The one that it missed by the most. */
  verdict: Verdict;
  /** Who kept the most threads of each lane at work. */
  busiest: Record<Lane, TenantTelemetry>;
}

/** A ring of one tenant's steps. Plain numbers, since there may be hundreds of these. */
class Track {
  readonly steps = new Float64Array(KEPT_STEPS).fill(-1);
  readonly p99sUs = new Float64Array(KEPT_STEPS);
  readonly bytesPerSecond = new Float64Array(KEPT_STEPS);
  readonly flags = new Uint8Array(KEPT_STEPS);
  lastMiss: Miss | undefined;
}

function findBusiest(tenants: TenantTelemetry[]): Miss['busiest'] {
  return mapLanes((lane) =>
    tenants.reduce((a, b) => (b.lanes[lane].busyThreads > a.lanes[lane].busyThreads ? b : a)),
  );
}

/** The last five minutes of telemetry, as far as the dashboard needs them. */
export class StepHistory {
  /** Oldest first. */
  readonly steps: NodeStep[] = [];
  readonly #tracks = new LRUCache<string, Track>({ max: KEPT_TENANTS });

  /** A step that it has already is ignored. */
  add(telemetry: Telemetry | null): void {
    if (telemetry === null || telemetry.step <= (this.steps.at(-1)?.step ?? -1)) return;
    const { step, timeMs, lanes, tenants } = telemetry;
    this.steps.push({ step, timeMs, lanes });
    while ((this.steps[0]?.step ?? step) <= step - KEPT_STEPS) this.steps.shift();

    let busiest: Miss['busiest'] | undefined;
    for (const tenant of tenants) {
      if (!isActive(tenant.lanes.interactive) && !isActive(tenant.lanes.batch)) continue;
      const verdicts = judge([tenant]).sort((a, b) => b.shortfall - a.shortfall);
      const track = this.#record(step, tenant, verdicts);
      const [verdict] = verdicts;
      if (verdict === undefined || isMet(verdict)) continue;
      busiest ??= findBusiest(tenants);
      track.lastMiss = { step, timeMs, lanes, tenant, verdict, busiest };
    }
  }

  /** One for each of the last `count` of `steps`, undefined where the tenant was idle. */
  stepsOf(name: string, count = KEPT_STEPS): (TenantStep | undefined)[] {
    const track = this.#tracks.peek(name);
    const since = (this.steps.at(-1)?.step ?? 0) - count;
    const steps = this.steps.slice(-count).filter(({ step }) => step > since);
    return steps.map(({ step }) => {
      const slot = step % KEPT_STEPS;
      if (track?.steps[slot] !== step) return undefined;
      const flags = track.flags[slot] ?? 0;
      const p99Us = track.p99sUs[slot] ?? 0;
      return {
        p99Us: p99Us > 0 ? p99Us : null,
        bytesPerSecond: track.bytesPerSecond[slot] ?? 0,
        isJudged: (flags & JUDGED) !== 0,
        isMissed: {
          p99: (flags & MISSED.p99) !== 0,
          throughput: (flags & MISSED.throughput) !== 0,
        },
      };
    });
  }

  /** With how many steps have ended since. */
  lastMissOf(name: string): (Miss & { stepsAgo: number }) | undefined {
    const miss = this.#tracks.peek(name)?.lastMiss;
    if (miss === undefined) return undefined;
    const stepsAgo = (this.steps.at(-1)?.step ?? 0) - miss.step;
    return stepsAgo < KEPT_STEPS ? { ...miss, stepsAgo } : undefined;
  }

  #record(step: number, { name, lanes }: TenantTelemetry, verdicts: Verdict[]): Track {
    const track = this.#tracks.get(name) ?? new Track();
    this.#tracks.set(name, track);
    const slot = step % KEPT_STEPS;
    track.steps[slot] = step;
    track.p99sUs[slot] = lanes.interactive.p99Us;
    track.bytesPerSecond[slot] = lanes.interactive.bytesPerSecond + lanes.batch.bytesPerSecond;
    track.flags[slot] = verdicts.reduce(
      (flags, verdict) => flags | JUDGED | (isMet(verdict) ? 0 : MISSED[verdict.target]),
      0,
    );
    return track;
  }
}

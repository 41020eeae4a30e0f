import { randomUUID } from 'node:crypto';
import {
  MAX_TENANTS_IN_MESSAGE,
  MESSAGE_VERSION,
  type Telemetry,
  type TenantTelemetry,
  type Traffic,
} from '../../bus/messages.js';
import type { Settings } from '../../config/settings.js';
import { hasTarget, settingsOf, type Tenancy } from '../../config/tenant-settings.js';
import { hasSla } from '../controller/observation/sla.js';
import { defaultPoolSizes } from '../../engine/lanes/pool-sizes.js';
import type { Counts, StepCounts } from '../../engine/step-counts.js';
import { mapLanes, MAX_THREADS, type Lane, type PoolSizes } from '../../engine/lanes/lanes.js';

/** A tenant that pauses for less than this keeps its share, and the pools their sizes. */
const REMEMBERED_STEPS = 60;

const NO_COUNTS: Counts = {
  requests: 0,
  writes: 0,
  bytes: 0,
  p99Ns: 0,
  runningNs: 0,
  waitingNs: 0,
  heldNs: 0,
  backlogNs: 0,
  tasks: 0,
};

export interface Sample {
  counts: StepCounts;
  durationMs: number;
  pools: PoolSizes;
  /** The factors on tenants' weights that were in force. */
  boosts: ReadonlyMap<string, Record<Lane, number>>;
  settings: Tenancy & Pick<Settings, 'pools'>;
}

/** Five digits are more than was measured, and keep a message short. */
function rounded(value: number): number {
  return Number(value.toPrecision(5));
}

function toTraffic(counts: Counts, durationMs: number): Traffic {
  const durationNs = durationMs * 1e6;
  return {
    requestsPerSecond: rounded((1000 * counts.requests) / durationMs),
    bytesPerSecond: rounded((1000 * counts.bytes) / durationMs),
    writeRatio: rounded(Math.min(1, counts.writes / Math.max(1, counts.requests))),
    p99Us: rounded(counts.p99Ns / 1000),
    busyThreads: rounded(counts.runningNs / durationNs),
    queueLength: rounded(counts.waitingNs / durationNs),
    heldClients: rounded(counts.heldNs / durationNs),
    saturation: rounded(Math.min(1, counts.backlogNs / durationNs)),
    clients: counts.tasks,
  };
}

function describeTenants(names: string[], sample: Sample): TenantTelemetry[] {
  const { counts, durationMs, boosts, settings } = sample;
  const countsByName = new Map(counts.tenants.map((tenant) => [tenant.name, tenant]));
  const weightOf = (name: string) => settingsOf(settings, name).weight ?? 1;
  const boosted = (name: string, lane: Lane) => weightOf(name) * (boosts.get(name)?.[lane] ?? 1);
  const totals = mapLanes((lane) => names.reduce((total, name) => total + boosted(name, lane), 0));
  return names.map((name) => {
    const { p99, throughput } = settingsOf(settings, name).sla ?? {};
    const lanes = mapLanes((lane) => ({
      share: rounded(boosted(name, lane) / totals[lane]),
      ...toTraffic(countsByName.get(name)?.[lane] ?? NO_COUNTS, durationMs),
    }));
    return { name, weight: weightOf(name), sla: { p99Us: p99, bytesPerSecond: throughput }, lanes };
  });
}

/** Turns what the engine counted into one telemetry message after another. */
export class Sampler {
  readonly #incarnation = randomUUID();
  readonly #lastActiveStep = new Map<string, number>();
  #step = 0;

  constructor(
    readonly node: string,
    readonly cores: number,
  ) {}

  toTelemetry(sample: Sample): Telemetry {
    this.#step += 1;
    const tenants = describeTenants(this.#tenantsAtWork(sample), sample);
    // With work to do and nothing to aim for, the pools go back to their plain sizes.
    const hasNoAim = tenants.length > 0 && !tenants.some(hasSla);
    const pinned = { ...(hasNoAim ? defaultPoolSizes() : {}), ...sample.settings.pools };
    return {
      version: MESSAGE_VERSION,
      node: this.node,
      incarnation: this.#incarnation,
      step: this.#step,
      timeMs: Date.now(),
      cores: this.cores,
      lanes: mapLanes((lane) => ({
        threads: sample.pools[lane],
        minThreads: pinned[lane] ?? 1,
        maxThreads: pinned[lane] ?? MAX_THREADS,
        ...toTraffic(sample.counts.lanes[lane], sample.durationMs),
      })),
      tenants,
    };
  }

  /** Where they are too many, those with an SLA go first, and then the latest and busiest. */
  #tenantsAtWork({ counts, settings }: Sample): string[] {
    const busyPart = new Map<string, number>();
    for (const { name, interactive, batch } of counts.tenants) {
      this.#lastActiveStep.set(name, this.#step);
      const busyNs = interactive.runningNs + batch.runningNs;
      busyPart.set(name, busyNs / (busyNs + 1e9));
    }
    const ranks = new Map<string, number>();
    for (const [name, step] of this.#lastActiveStep) {
      const idleSteps = this.#step - step;
      const slaRank = hasTarget(settingsOf(settings, name)) ? REMEMBERED_STEPS : 0;
      if (idleSteps >= REMEMBERED_STEPS) this.#lastActiveStep.delete(name);
      else ranks.set(name, slaRank - idleSteps + (busyPart.get(name) ?? 0));
    }
    return [...ranks]
      .sort(([, a], [, b]) => b - a)
      .slice(0, MAX_TENANTS_IN_MESSAGE)
      .map(([name]) => name)
      .sort();
  }
}

import type { Telemetry } from '../../bus/messages.js';
import { settingsOf, type Tenancy } from '../../config/tenant-settings.js';
import { isMet, judge, type Verdict } from '../../control/controller/observation/sla.js';
import type { SidecarEngine } from '../../engine/sidecar-engine.js';
import type { LatencyTotals, TenantStats } from '../../engine/types.js';
import { LANES } from '../../engine/lanes/lanes.js';
import { byLabel, counter, gauge, histogram, type Metric, type Series } from './metric.js';
import { OTHER_TENANTS, TenantLabels } from './tenant-labels.js';

type StepCounts = Partial<Record<Verdict['target'], { met: number; missed: number }>>;

function addTotals(a: LatencyTotals, b: LatencyTotals): LatencyTotals {
  const counts = a.counts.map((count, bucket) => count + (b.counts[bucket] ?? 0));
  return { boundsUs: a.boundsUs, counts, sumNs: a.sumNs + b.sumNs };
}

/** Every metric that has the label `tenant`. */
export class TenantMetrics {
  readonly #engine: Pick<SidecarEngine, 'latencyTotals'>;
  readonly #currentTenancy: () => Tenancy;
  readonly #labels = new TenantLabels();
  readonly #stepsByLabel = new Map<string, StepCounts>();
  #telemetry: Telemetry | undefined;

  constructor(engine: Pick<SidecarEngine, 'latencyTotals'>, currentTenancy: () => Tenancy) {
    this.#engine = engine;
    this.#currentTenancy = currentTenancy;
  }

  /** An SLA is judged each second, which a scrape would see little of. */
  noteStep(telemetry: Telemetry): void {
    this.#telemetry = telemetry;
    for (const verdict of judge(telemetry.tenants)) {
      const label = this.#labelOf(verdict.tenant);
      const steps = this.#stepsByLabel.get(label) ?? {};
      this.#stepsByLabel.set(label, steps);
      (steps[verdict.target] ??= { met: 0, missed: 0 })[isMet(verdict) ? 'met' : 'missed'] += 1;
    }
  }

  collect(tenants: Record<string, TenantStats>): Metric[] {
    return [...this.#ofTraffic(tenants), ...this.#ofLastStep(), ...this.#ofTargets(tenants)];
  }

  #labelOf(tenant: string): string {
    return this.#labels.labelOf(tenant, this.#currentTenancy().tenants.has(tenant));
  }

  /** Adds up the series of the tenants that share a label. */
  #gather<Given, Value>(
    tenants: [string, Given][],
    read: (given: Given, tenant: string) => Series<Value>,
    add: (a: Value, b: Value) => Value,
  ): Series<Value> {
    const gathered = new Map<string, Series<Value>[number]>();
    for (const [name, given] of tenants) {
      for (const [more, value] of read(given, name)) {
        const labels = { tenant: this.#labelOf(name), ...more };
        const key = JSON.stringify(labels);
        const earlier = gathered.get(key);
        gathered.set(key, [labels, earlier === undefined ? value : add(earlier[1], value)]);
      }
    }
    return [...gathered.values()];
  }

  #sum<Given>(tenants: [string, Given][], read: (given: Given) => number | Series<number>) {
    const readSeries = (given: Given): Series<number> => {
      const value = read(given);
      return typeof value === 'number' ? [[{}, value]] : value;
    };
    return this.#gather(tenants, readSeries, (a, b) => a + b);
  }

  #ofTraffic(byName: Record<string, TenantStats>): Metric[] {
    const tenants = Object.entries(byName);
    const sum = (read: (stats: TenantStats) => number | Series<number>) => this.#sum(tenants, read);
    const latencies = (_: TenantStats, tenant: string): Series<LatencyTotals> =>
      LANES.map((lane) => [{ class: lane }, this.#engine.latencyTotals(tenant, lane)]);
    return [
      histogram(
        'nearstore_request_duration_seconds',
        'From when a request is first seen to when its reply starts to leave.',
        this.#gather(tenants, latencies, addTotals),
      ),
      counter(
        'nearstore_value_bytes_total',
        'Bytes of values, in and out.',
        sum(({ lanes }) => LANES.map((lane) => [{ class: lane }, lanes[lane].totalBytes])),
      ),
      counter(
        'nearstore_slow_requests_total',
        "Interactive requests that took longer than their tenant's p99 target.",
        sum((stats) => stats.slowRequests),
      ),
      counter(
        'nearstore_refusals_total',
        'Requests that were refused through no fault of their own.',
        sum((stats) => byLabel('cause', stats.refusals)),
      ),
      gauge(
        'nearstore_tenant_used_bytes',
        'What counts against the quota.',
        sum((stats) => stats.usedBytes),
      ),
      gauge(
        'nearstore_tenant_keys',
        'Keys that count against the quota.',
        sum((stats) => stats.keys),
      ),
      gauge(
        'nearstore_tenant_connections',
        'Open connections.',
        sum((stats) => stats.connections),
      ),
    ];
  }

  #ofLastStep(): Metric[] {
    const atWork = (this.#telemetry?.tenants ?? []).map(
      ({ name, lanes }): [string, typeof lanes] => [name, lanes],
    );
    const sum = (field: 'busyThreads' | 'queueLength') =>
      this.#sum(atWork, (lanes) => LANES.map((lane) => [{ class: lane }, lanes[lane][field]]));
    const steps = [...this.#stepsByLabel].flatMap(([tenant, targets]) =>
      Object.entries(targets).flatMap(([target, outcomes]) =>
        byLabel('outcome', outcomes).map(([labels, count]): Series<number>[number] => [
          { tenant, target, ...labels },
          count,
        ]),
      ),
    );
    return [
      gauge(
        'nearstore_tenant_busy_threads',
        'Threads in use, over the last second.',
        sum('busyThreads'),
      ),
      gauge(
        'nearstore_tenant_queue_length',
        'Work that waited for a thread, over the last second.',
        sum('queueLength'),
      ),
      counter('nearstore_sla_steps_total', 'Seconds in which an SLA was judged.', steps),
    ];
  }

  /** The others have no one target. */
  #ofTargets(tenants: Record<string, TenantStats>): Metric[] {
    const tenancy = this.#currentTenancy();
    const named = Object.keys(tenants).filter((name) => this.#labelOf(name) !== OTHER_TENANTS);
    const each = (read: (settings: Tenancy['defaultTenant']) => number | undefined) =>
      named.flatMap((tenant): Series<number> => {
        const value = read(settingsOf(tenancy, tenant));
        return value === undefined ? [] : [[{ tenant }, value]];
      });
    return [
      gauge(
        'nearstore_tenant_quota_bytes',
        'The quota.',
        each(({ quota }) => quota),
      ),
      gauge(
        'nearstore_sla_p99_target_seconds',
        'The p99 target.',
        each(({ sla }) => sla?.p99 && sla.p99 / 1e6),
      ),
      gauge(
        'nearstore_sla_throughput_target_bytes_per_second',
        'The throughput target.',
        each(({ sla }) => sla?.throughput),
      ),
    ];
  }
}

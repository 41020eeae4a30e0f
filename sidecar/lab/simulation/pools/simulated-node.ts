import {
  MESSAGE_VERSION,
  type Telemetry,
  type TenantTelemetry,
  type Traffic,
} from '../../../bus/messages.js';
import { observe, type Observation } from '../../../control/controller/observation/observation.js';
import { judge } from '../../../control/controller/observation/sla.js';
import {
  LANES,
  mapLanes,
  MAX_THREADS,
  type Lane,
  type PoolSizes,
} from '../../../engine/lanes/lanes.js';
import type { Random } from '../../../control/learning/random.js';
import type { Phase, Scenario } from './scenario.js';
import { steadyState } from './steady-state.js';

/** How much a step's measurements vary, as the standard deviation of their logarithms. */
export const P99_NOISE = 0.05;
export const THROUGHPUT_NOISE = 0.02;

const NO_TRAFFIC: Traffic = {
  requestsPerSecond: 0,
  bytesPerSecond: 0,
  writeRatio: 0,
  p99Us: 0,
  busyThreads: 0,
  queueLength: 0,
  saturation: 0,
  clients: 0,
};

/** Each lane has one tenant, which is named after it. */
function tenantOf(lane: Lane, phase: Phase, traffic: Traffic): TenantTelemetry {
  const { p99Us, bytesPerSecond } = phase.sla;
  return {
    name: lane,
    weight: phase.weights?.[lane] ?? 1,
    sla: lane === 'interactive' ? { p99Us } : { bytesPerSecond },
    lanes: mapLanes((each) => ({ share: 0.5, ...(each === lane ? traffic : NO_TRAFFIC) })),
  };
}

/** Gives the telemetry that a sidecar on the scenario's host would. */
export class SimulatedNode {
  pinned: Partial<PoolSizes> = {};
  #step = 0;

  constructor(
    readonly scenario: Pick<Scenario, 'host' | 'noise'>,
    readonly random: Random,
    readonly name = 'simulated',
  ) {}

  /** One second of a phase. */
  run(phase: Phase, pools: PoolSizes): Telemetry {
    const means = steadyState(this.scenario.host, phase, pools);
    const traffic = mapLanes((lane) =>
      phase[lane].rate === 0 ? NO_TRAFFIC : this.#measure(means[lane]),
    );
    this.#step += 1;
    return {
      version: MESSAGE_VERSION,
      node: this.name,
      incarnation: 'simulated',
      step: this.#step,
      timeMs: 1000 * this.#step,
      cores: this.scenario.host.cores,
      lanes: mapLanes((lane) => ({
        threads: pools[lane],
        minThreads: this.pinned[lane] ?? 1,
        maxThreads: this.pinned[lane] ?? MAX_THREADS,
        ...traffic[lane],
      })),
      tenants: LANES.map((lane) => tenantOf(lane, phase, traffic[lane])),
    };
  }

  /** The same, as a policy sees it. */
  observe(phase: Phase, pools: PoolSizes): Observation {
    const telemetry = this.run(phase, pools);
    return observe(telemetry, judge(telemetry.tenants));
  }

  #measure(mean: Traffic): Traffic {
    const vary = (noise: number) =>
      Math.exp(this.random.normal() * noise * (this.scenario.noise ?? 1));
    const rateFactor = vary(THROUGHPUT_NOISE);
    const latencyFactor = vary(P99_NOISE);
    return {
      ...mean,
      requestsPerSecond: mean.requestsPerSecond * rateFactor,
      bytesPerSecond: mean.bytesPerSecond * rateFactor,
      p99Us: mean.p99Us * latencyFactor,
      queueLength: mean.queueLength * latencyFactor,
    };
  }
}

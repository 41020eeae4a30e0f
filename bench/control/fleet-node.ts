import type { Decision, Telemetry } from '../../sidecar/bus/messages.js';
import type { Random } from '../../sidecar/control/learning/random.js';
import { DEFAULT_SCENARIO } from '../../sidecar/lab/simulation/pools/default-scenario.js';
import { marginOf } from '../../sidecar/lab/simulation/pools/oracle.js';
import { FIRST_POOLS } from '../../sidecar/lab/simulation/pools/run.js';
import type { Phase } from '../../sidecar/lab/simulation/pools/scenario.js';
import { SimulatedNode } from '../../sidecar/lab/simulation/pools/simulated-node.js';
import { Guard } from '../../sidecar/control/steering/guard.js';

export interface FleetTally {
  steps: number;
  stepsMet: number;
  /** One for each step that was answered before the next. */
  delaysMs: number[];
}

/** A simulated node behind a sidecar's guard, which changes its phase now and then. */
export class FleetNode {
  readonly #node: SimulatedNode;
  readonly #guard = new Guard();
  #phase: Phase;
  #pools = FIRST_POOLS;
  #reportedAtMs = 0;

  constructor(
    readonly name: string,
    readonly random: Random,
    readonly tally: FleetTally,
  ) {
    this.#node = new SimulatedNode(DEFAULT_SCENARIO, random, name);
    this.#phase = random.pick(DEFAULT_SCENARIO.phases);
  }

  step(): Telemetry {
    const { phases, phaseSteps } = DEFAULT_SCENARIO;
    if (this.random.chance(1 / phaseSteps)) this.#phase = this.random.pick(phases);
    const telemetry = this.#node.run(this.#phase, this.#pools);
    this.#pools = this.#guard.review(telemetry)?.allotment.pools ?? this.#pools;
    this.#reportedAtMs = performance.now();
    this.tally.steps += 1;
    this.tally.stepsMet += Number(marginOf(this.#phase, telemetry.lanes) >= 0);
    return telemetry;
  }

  take(decision: Decision): void {
    const admission = this.#guard.admit(decision);
    if (admission.outcome === 'stale' || admission.outcome === 'repeated') return;
    this.tally.delaysMs.push(performance.now() - this.#reportedAtMs);
    if (admission.outcome === 'applied') this.#pools = admission.allotment.pools;
  }
}

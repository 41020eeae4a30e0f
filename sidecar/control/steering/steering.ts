import type { Logger } from 'pino';
import type { Decision, Telemetry } from '../../bus/messages.js';
import type { Settings } from '../../config/settings.js';
import { hasTarget } from '../../config/tenant-settings.js';
import { HEURISTIC_CONTROL, NodeControl } from '../controller/node-control.js';
import { isActive } from '../controller/observation/sla.js';
import type { SidecarEngine } from '../../engine/sidecar-engine.js';
import { areSameSizes, LANES } from '../../engine/lanes/lanes.js';
import type { Sampler } from './sampler.js';
import type { Allotment } from './allotment.js';
import { Guard, reasonFor } from './guard.js';
import { Journal, type JournalReport } from './journal.js';
import type { Link, LinkStatus } from './link.js';
import { StepTrace } from './step-trace.js';

/** After this many steps without an answer, the sidecar decides for itself. */
const TIMEOUT_STEPS = 3;
/** Longer at first, since connecting takes some seconds, and the controller may only advise. */
const FIRST_TIMEOUT_STEPS = 10;
/** After this many steps without traffic, only some are sent. The first with traffic is sent. */
const IDLE_AFTER_STEPS = 10;
/** Half the time after which a controller forgets a node. */
const IDLE_INTERVAL_STEPS = 5;

export interface SteeringOptions {
  engine: Pick<SidecarEngine, 'pools' | 'takeStep' | 'resize' | 'boostTenants'>;
  sampler: Sampler;
  log: Logger;
  currentSettings: () => Settings;
  openLink: (onDecision: (decision: Decision) => void) => Link;
}

export interface ControlReport extends JournalReport {
  mode: Settings['control'];
  /** Who decides: the controller, the sidecar's own heuristic, or nobody. */
  source: 'controller' | 'local' | 'none';
  telemetry: Telemetry | null;
  /** Null until the first message is sent. */
  bus: LinkStatus | null;
}

/** The sidecar's half of the loop: it reports each step, and applies the answers that are safe. */
export class Steering {
  readonly #options: SteeringOptions;
  readonly #guard = new Guard();
  readonly #local = new NodeControl(HEURISTIC_CONTROL);
  readonly #journal: Journal;
  readonly #trace = new StepTrace();
  #link: Link | undefined;
  #boosts: Allotment['boosts'] = new Map();
  #telemetry: Telemetry | null = null;
  #source: ControlReport['source'] = 'none';
  /** How many more steps may be sent without an answer. */
  #patienceSteps = 1 + FIRST_TIMEOUT_STEPS;
  #idleSteps = 0;
  #isControllerAdvisory = false;
  #unsteeredPools: Allotment['pools'] | undefined;

  constructor(options: SteeringOptions) {
    this.#options = options;
    this.#journal = new Journal(options.log);
  }

  /** Ends a step that took this long, and returns what happened in it. */
  step(durationMs: number): Telemetry {
    const { engine, sampler, currentSettings, openLink } = this.#options;
    const settings = currentSettings();
    const sample = { counts: engine.takeStep(), pools: engine.pools, boosts: this.#boosts };
    const telemetry = sampler.toTelemetry({ ...sample, durationMs, settings });
    this.#telemetry = telemetry;
    if (settings.control === 'off') return telemetry;

    const rollback = this.#guard.review(telemetry);
    if (rollback !== undefined) {
      this.#trace.noteRollback(reasonFor(rollback), sample.pools, this.#apply(rollback.allotment));
      this.#journal.noteRollback(rollback);
    }
    // A lone sidecar with nothing to aim for is spared the thread and its memory.
    const hasTargets = [settings.defaultTenant, ...settings.tenants.values()].some(hasTarget);
    if (hasTargets || settings.kafka !== undefined)
      this.#link ??= openLink(this.#receive.bind(this));
    const isIdle = !LANES.some((lane) => isActive(telemetry.lanes[lane]));
    this.#idleSteps = isIdle ? this.#idleSteps + 1 : 0;
    if (this.#link === undefined || this.#maySkip()) return telemetry;
    this.#link.send({ ...telemetry, traceparent: this.#trace.begin(telemetry) });
    this.#patienceSteps -= 1;
    if (this.#patienceSteps < 0) this.#decideLocally(telemetry);
    return telemetry;
  }

  report(): ControlReport {
    return {
      mode: this.#options.currentSettings().control,
      source: this.#source,
      ...this.#journal.report,
      bus: this.#link?.status ?? null,
      telemetry: this.#telemetry,
    };
  }

  async stop(): Promise<void> {
    await this.#link?.close();
  }

  /** Never while an answer is missed, so that a controller's silence shows as soon as under load. */
  #maySkip(): boolean {
    const isAnswered = this.#source === 'controller' && this.#patienceSteps === TIMEOUT_STEPS;
    if (!isAnswered && this.#source !== 'local') return false;
    return this.#idleSteps > IDLE_AFTER_STEPS && this.#idleSteps % IDLE_INTERVAL_STEPS !== 0;
  }

  #receive(decision: Decision): void {
    const { incarnation, step } = this.#telemetry ?? {};
    if (decision.incarnation === incarnation && decision.step === step) {
      if (this.#source !== 'controller') this.#options.log.info('the controller answers');
      this.#source = 'controller';
      this.#patienceSteps = TIMEOUT_STEPS;
      this.#isControllerAdvisory = decision.isAdvisory;
      if (decision.isAdvisory) this.#undoSteering();
    }
    this.#consider(decision);
  }

  /** What was done before it was known that advice alone is wanted would otherwise stay for good. */
  #undoSteering(): void {
    if (this.#unsteeredPools === undefined) return;
    this.#apply({ pools: this.#unsteeredPools, boosts: new Map() });
    this.#unsteeredPools = undefined;
  }

  #decideLocally(telemetry: Telemetry): void {
    if (this.#source === 'controller') {
      this.#options.log.warn('the controller is silent; falling back to local control');
    }
    this.#source = 'local';
    // Whoever asked for advice alone does not want the pools moved when it stops coming.
    const { decision } = this.#local.answer(telemetry);
    this.#consider({ ...decision, isAdvisory: this.#isControllerAdvisory });
  }

  #consider(decision: Decision): void {
    const { engine, currentSettings } = this.#options;
    const isAdvisory = decision.isAdvisory || currentSettings().control === 'recommend';
    const admission = this.#guard.admit({ ...decision, isAdvisory });
    this.#journal.noteDecision(decision, admission);
    const before = engine.pools;
    if (admission.outcome === 'applied') {
      this.#unsteeredPools ??= before;
      const after = this.#apply(admission.allotment);
      if (!areSameSizes(before, after)) this.#journal.noteResize(after, decision);
    }
    this.#trace.noteDecision(decision, admission, before, engine.pools);
  }

  #apply({ pools, boosts }: Allotment): Allotment['pools'] {
    const { engine, currentSettings } = this.#options;
    this.#boosts = boosts;
    engine.boostTenants(boosts);
    // A size may have been pinned since the step began.
    return engine.resize({ ...pools, ...currentSettings().pools });
  }
}

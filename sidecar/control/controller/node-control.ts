import { MESSAGE_VERSION, type Decision, type Telemetry } from '../../bus/messages.js';
import { LANES } from '../../engine/lanes/lanes.js';
import { ExplorationBudget } from './exploration.js';
import {
  areAllMet,
  extendHistory,
  observe,
  poolsOf,
  withinLimits,
  type History,
  type Transition,
} from './observation/observation.js';
import { HEURISTIC } from './policies/heuristic/heuristic.js';
import { isLearning, type PoolPolicy } from './policies/policy.js';
import { describeStanding } from './reasons.js';
import { chooseShares } from './shares.js';
import { hasSla, isActive, judge } from './observation/sla.js';

/** A policy finds sizes that meet the SLAs within a few steps, if there are any. */
export const OVERLOADED_AFTER_STEPS = 8;

export interface ControlSettings {
  policyName: string;
  policy: PoolPolicy;
  /** The part of a node's steps in which a learning policy may try something. */
  exploration: number;
  isAdvisory: boolean;
  onPolicyFailure?: (error: Error) => void;
}

export const HEURISTIC_CONTROL: ControlSettings = {
  policyName: 'heuristic',
  policy: HEURISTIC,
  exploration: 0,
  isAdvisory: false,
};

export interface Answer {
  decision: Decision;
  /** What led to this step, if the step before it is known. */
  transition?: Transition;
}

type Sizing = Pick<Decision, 'pools' | 'policy' | 'isExploring'>;

/** Why there is nothing to size the pools for, if so. */
function reasonToHold({ tenants, lanes }: Telemetry): string | undefined {
  if (!LANES.some((lane) => isActive(lanes[lane]))) return 'the node is idle';
  return tenants.some(hasSla) ? undefined : 'no tenant at work has an SLA';
}

/** Answers the telemetry of one node, in the controller and in the simulator alike. */
export class NodeControl {
  readonly #settings: ControlSettings;
  readonly #exploration: ExplorationBudget;
  #latest: Pick<Telemetry, 'incarnation' | 'step'> | undefined;
  #history: History | undefined;
  #stepsMissed = 0;

  constructor(settings: ControlSettings) {
    this.#settings = settings;
    // A trial that is only recommended teaches nothing, and would be poor advice.
    this.#exploration = new ExplorationBudget(settings.isAdvisory ? 0 : settings.exploration);
  }

  get isOverloaded(): boolean {
    return this.#stepsMissed >= OVERLOADED_AFTER_STEPS;
  }

  hasAnswered({ incarnation, step }: Telemetry): boolean {
    return this.#latest?.incarnation === incarnation && step <= this.#latest.step;
  }

  answer(telemetry: Telemetry): Answer {
    const { node, incarnation, step, tenants } = telemetry;
    const follows = this.#latest?.incarnation === incarnation && step === this.#latest.step + 1;
    const earlier = follows ? this.#history : undefined;
    const verdicts = judge(tenants);
    const next = observe(telemetry, verdicts);
    const history = extendHistory(earlier, next);
    const holdReason = reasonToHold(telemetry);
    this.#latest = { incarnation, step };
    this.#history = holdReason === undefined ? history : undefined;
    this.#stepsMissed = areAllMet(next) ? 0 : this.#stepsMissed + 1;

    const { isOverloaded } = this;
    const sizing: Sizing =
      holdReason === undefined
        ? this.#size(history, isOverloaded)
        : {
            pools: withinLimits(poolsOf(telemetry), telemetry),
            policy: this.#settings.policyName,
            isExploring: false,
          };
    const decision: Decision = {
      version: MESSAGE_VERSION,
      node,
      incarnation,
      step,
      ...sizing,
      shares: chooseShares(tenants, verdicts, isOverloaded),
      reason: holdReason ?? describeStanding(verdicts, isOverloaded),
      isAdvisory: this.#settings.isAdvisory,
      isOverloaded,
    };
    const teaches = earlier !== undefined && holdReason === undefined;
    return { decision, transition: teaches ? { history: earlier, next } : undefined };
  }

  #size(history: History, isOverloaded: boolean): Sizing {
    const { policy, policyName, onPolicyFailure } = this.#settings;
    try {
      const isExploring = isLearning(policy) && this.#exploration.allows(history, isOverloaded);
      const pools = isExploring ? policy.explore(history) : policy.decide(history);
      if (!LANES.every((lane) => Number.isInteger(pools[lane]))) {
        throw new Error(`it asked for ${pools.interactive} and ${pools.batch} threads`);
      }
      return { pools: withinLimits(pools, history[0]), policy: policyName, isExploring };
    } catch (error) {
      onPolicyFailure?.(error as Error);
      const pools = withinLimits(HEURISTIC.decide(history), history[0]);
      return { pools, policy: HEURISTIC_CONTROL.policyName, isExploring: false };
    }
  }
}

import type { Decision, Telemetry } from '../bus/messages.js';
import { withinLimits } from '../controller/observation.js';
import { isMet, judge, type Verdict } from '../controller/sla.js';
import { allotmentOf, areAlike, clampDecision, type Allotment } from './allotment.js';

/** A decision that came late in a step shows its effect only in the next. */
const PROBATION_STEPS = 2;
/** The pause after a rollback doubles with each one that follows soon after. */
const FIRST_PAUSE_STEPS = 2;
const MAX_PAUSE_STEPS = 64;
const SOON_STEPS = 16;
/** Beyond the noise of one step. */
const CLEARLY_WORSE = 1.25;

export type Admission =
  | { outcome: 'applied'; allotment: Allotment }
  | { outcome: 'stale' | 'repeated' | 'advisory' | 'paused' };

export interface Rollback {
  allotment: Allotment;
  broken: Verdict;
}

interface Change {
  step: number;
  from: Allotment;
  to: Allotment;
  /** The SLAs that it must not break. */
  guarded: Verdict[];
  missed: Verdict[];
}

/** On an overloaded node, an SLA gives way to a missed one that weighs as much or more. */
function stakesOf(verdicts: Verdict[], isOverloaded: boolean): Pick<Change, 'guarded' | 'missed'> {
  const missed = verdicts.filter((each) => !isMet(each));
  const givesWayUpTo = isOverloaded ? Math.max(0, ...missed.map(({ weight }) => weight)) : 0;
  const guarded = verdicts.filter((verdict) => isMet(verdict) && verdict.weight > givesWayUpTo);
  return { guarded, missed };
}

/** The SLA that the change has broken, unless going back would do more harm than that. */
function brokenBy({ guarded, missed }: Change, verdicts: Verdict[]): Verdict | undefined {
  const worstNow = Math.max(...verdicts.map(({ shortfall }) => shortfall));
  const wasGuarded = ({ tenant, target }: Verdict) =>
    guarded.some((each) => each.tenant === tenant && each.target === target);
  const wasWorse = ({ weight }: Verdict) =>
    missed.some((each) => each.weight >= weight && each.shortfall > CLEARLY_WORSE * worstNow);
  return verdicts.find((verdict) => !isMet(verdict) && wasGuarded(verdict) && !wasWorse(verdict));
}

/** Stands between a node and its controller, and trusts the controller with nothing. */
export class Guard {
  #latest: { telemetry: Telemetry; verdicts: Verdict[] } | undefined;
  #isStepSettled = false;
  #change: Change | undefined;
  #pause: { untilStep: number; steps: number; undone: Allotment } | undefined;

  /** Takes each step's telemetry before it is published. A rollback is to be applied at once. */
  review(telemetry: Telemetry): Rollback | undefined {
    const verdicts = judge(telemetry.tenants);
    const change = this.#change;
    this.#latest = { telemetry, verdicts };
    this.#isStepSettled = false;
    if (change === undefined || telemetry.step > change.step + PROBATION_STEPS) return undefined;

    const broken = brokenBy(change, verdicts);
    if (broken === undefined) return undefined;
    this.#change = undefined;
    this.#startPause(telemetry.step, change.to);
    const pools = withinLimits(change.from.pools, telemetry);
    return { allotment: { ...change.from, pools }, broken };
  }

  admit(decision: Decision): Admission {
    if (this.#latest === undefined) return { outcome: 'stale' };
    const { telemetry, verdicts } = this.#latest;
    const { step, incarnation } = telemetry;
    if (decision.incarnation !== incarnation || decision.step !== step) return { outcome: 'stale' };
    if (this.#isStepSettled) return { outcome: 'repeated' };
    this.#isStepSettled = true;
    if (decision.isAdvisory) return { outcome: 'advisory' };

    const from = allotmentOf(telemetry);
    const to = clampDecision(decision, telemetry);
    const isChange = !areAlike(from, to);
    if (this.#isPaused(step, verdicts, isChange ? to : undefined)) return { outcome: 'paused' };
    if (isChange) {
      this.#change = { step, from, to, ...stakesOf(verdicts, decision.isOverloaded) };
    }
    return { outcome: 'applied', allotment: to };
  }

  #startPause(step: number, undone: Allotment): void {
    const last = this.#pause;
    const followsSoon = last !== undefined && step < last.untilStep + SOON_STEPS;
    const steps = followsSoon ? Math.min(MAX_PAUSE_STEPS, 2 * last.steps) : FIRST_PAUSE_STEPS;
    this.#pause = { untilStep: step + steps, steps, undone };
  }

  /** A node that misses an SLA must be free to look for better, though not where it just failed. */
  #isPaused(step: number, verdicts: Verdict[], change: Allotment | undefined): boolean {
    const pause = this.#pause;
    if (pause === undefined || step > pause.untilStep) return false;
    // The decision of that step starts from sizes that are no longer in force.
    if (step === pause.untilStep - pause.steps) return true;
    return change !== undefined && (verdicts.every(isMet) || areAlike(change, pause.undone));
  }
}

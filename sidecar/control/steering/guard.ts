import type { Decision, Telemetry } from '../../bus/messages.js';
import { OVERLOADED_AFTER_STEPS } from '../controller/node-control.js';
import { withinLimits } from '../controller/observation/observation.js';
import { isMet, judge, type Verdict } from '../controller/observation/sla.js';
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

export function reasonFor({ broken: { tenant, target } }: Rollback): string {
  return `the last change broke the ${target} of ${tenant}`;
}

interface Change {
  step: number;
  from: Allotment;
  /** How the SLAs stood before it. */
  before: Verdict[];
  wasOverloaded: boolean;
}

function findAlike(verdicts: Verdict[], { tenant, target }: Verdict): Verdict | undefined {
  return verdicts.find((each) => each.tenant === tenant && each.target === target);
}

/** The SLA that the change has broken, unless it did so for a tenant that weighs as much or more. */
function brokenBy({ before, wasOverloaded }: Change, verdicts: Verdict[]): Verdict | undefined {
  const worstNow = Math.max(...verdicts.map(({ shortfall }) => shortfall));
  const hasGained = (missed: Verdict) => {
    const now = findAlike(verdicts, missed)?.shortfall ?? Infinity;
    return missed.shortfall > CLEARLY_WORSE * worstNow || (wasOverloaded && now < missed.shortfall);
  };
  const gainers = before.filter((each) => !isMet(each) && hasGained(each));
  return verdicts.find((verdict) => {
    const wasMet = isMet(findAlike(before, verdict) ?? verdict);
    return wasMet && !isMet(verdict) && !gainers.some(({ weight }) => weight >= verdict.weight);
  });
}

/** Stands between a node and its controller, and trusts the controller with nothing. */
export class Guard {
  #latest: { telemetry: Telemetry; verdicts: Verdict[] } | undefined;
  #isStepSettled = false;
  #stepsMissed = 0;
  /** Those on probation, oldest first. */
  #changes: Change[] = [];
  #pause: { untilStep: number; steps: number; undone: Allotment } | undefined;

  /** Takes each step's telemetry before it is published. A rollback is to be applied at once. */
  review(telemetry: Telemetry): Rollback | undefined {
    const verdicts = judge(telemetry.tenants);
    this.#latest = { telemetry, verdicts };
    this.#isStepSettled = false;
    this.#stepsMissed = verdicts.every(isMet) ? 0 : this.#stepsMissed + 1;
    this.#changes = this.#changes.filter(({ step }) => telemetry.step <= step + PROBATION_STEPS);
    // The oldest first, since a later one may only have come on top of its harm.
    for (const change of this.#changes) {
      const broken = brokenBy(change, verdicts);
      if (broken === undefined) continue;
      this.#changes = [];
      this.#startPause(telemetry.step, allotmentOf(telemetry));
      const pools = withinLimits(change.from.pools, telemetry);
      return { allotment: { ...change.from, pools }, broken };
    }
    return undefined;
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
      const wasOverloaded = this.#stepsMissed >= OVERLOADED_AFTER_STEPS;
      this.#changes.push({ step, from, before: verdicts, wasOverloaded });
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

const MAX_UNDER_WAY = 64;
const BURST = 200;
/** Enough to refresh a full cache of classes once a minute. */
const PER_SECOND = 20;

/** A tenant can claim any number of names, and must flood neither the queue nor the controller. */
export class LookUpBudget {
  #underWay = 0;
  #credit = BURST;
  #creditedAtMs = Date.now();

  /** If it returns true, `end` must follow. */
  tryBegin(): boolean {
    const nowMs = Date.now();
    const earned = (Math.max(0, nowMs - this.#creditedAtMs) * PER_SECOND) / 1000;
    this.#credit = Math.min(BURST, this.#credit + earned);
    this.#creditedAtMs = nowMs;
    if (this.#credit < 1 || this.#underWay >= MAX_UNDER_WAY) return false;
    this.#credit -= 1;
    this.#underWay += 1;
    return true;
  }

  end(): void {
    this.#underWay -= 1;
  }
}

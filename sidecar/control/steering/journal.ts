import type { Logger } from 'pino';
import type { Decision } from '../../bus/messages.js';
import type { PoolSizes } from '../../engine/lanes/lanes.js';
import { reasonFor, type Admission, type Rollback } from './guard.js';

const KEPT_CHANGES = 32;

export interface Change {
  timeMs: number;
  kind: 'decision' | 'trial' | 'rollback';
  pools: PoolSizes;
  /** Null for a rollback, which is the sidecar's own doing. */
  policy: string | null;
  reason: string;
}

export interface JournalReport {
  isOverloaded: boolean;
  /** The latest that was not stale or repeated. */
  decision: (Decision & Pick<Admission, 'outcome'>) | null;
  /** The latest changes of the pools' sizes, newest first. */
  changes: Change[];
  counts: Record<Admission['outcome'] | 'rolledBack', number>;
}

/** What control has done on this node, for the log and the admin port. */
export class Journal {
  readonly report: JournalReport = {
    isOverloaded: false,
    decision: null,
    changes: [],
    counts: { applied: 0, advisory: 0, paused: 0, stale: 0, repeated: 0, rolledBack: 0 },
  };

  constructor(readonly log: Logger) {}

  noteDecision(decision: Decision, { outcome }: Admission): void {
    const { report, log } = this;
    report.counts[outcome] += 1;
    if (outcome === 'stale' || outcome === 'repeated') return;
    report.decision = { ...decision, outcome };
    if (decision.isOverloaded === report.isOverloaded) return;
    report.isOverloaded = decision.isOverloaded;
    const { reason } = decision;
    if (decision.isOverloaded) log.warn({ reason }, 'overloaded; tenants are served by weight');
    else log.info({ reason }, 'no longer overloaded');
  }

  noteResize(pools: PoolSizes, { policy, reason, isExploring }: Decision): void {
    this.#keep({ kind: isExploring ? 'trial' : 'decision', pools, policy, reason });
  }

  noteRollback(rollback: Rollback): void {
    this.report.counts.rolledBack += 1;
    const { pools } = rollback.allotment;
    this.#keep({ kind: 'rollback', pools, policy: null, reason: reasonFor(rollback) });
  }

  #keep(change: Omit<Change, 'timeMs'>): void {
    this.report.changes.unshift({ timeMs: Date.now(), ...change });
    this.report.changes.splice(KEPT_CHANGES);
  }
}

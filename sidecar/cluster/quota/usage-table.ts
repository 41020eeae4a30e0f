import type { Usage } from '../../bus/cluster-messages.js';
import type { Amount } from '../../engine/replica-types.js';
import { less, NOTHING, sum } from './amounts.js';

export type Report = Usage['partitions'][number];

/** What one tenant has in each partition, as far as this node has heard. */
export class UsageTable {
  total: Amount = NOTHING;
  readonly #reports = new Map<number, Report>();

  reports(): Report[] {
    return [...this.#reports.values()];
  }

  /** Returns by how much the total has changed. */
  merge(report: Report): Amount {
    const known = this.#reports.get(report.partition);
    // At one offset, replicas differ only in how many expired keys they have swept.
    const isNewer =
      known === undefined ||
      report.offset > known.offset ||
      (report.offset === known.offset && report.bytes < known.bytes);
    if (!isNewer) return NOTHING;
    this.#reports.set(report.partition, report);
    const change = less(report, known ?? NOTHING);
    this.total = sum(this.total, change);
    return change;
  }
}

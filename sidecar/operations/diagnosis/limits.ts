import { formatBytes } from '../../config/values/units.js';
import type { Finding } from '../view-model/view.js';
import { NEARLY_FULL_PART } from './causes.js';
import type { Growth } from './recent-counts.js';
import type { TenantReport } from '../stats/tenant-report.js';
import { count, plural } from '../view-model/wording.js';

/** The limits that a tenant is near, and what it has been refused. They matter without an SLA too. */
export function limitWarnings(name: string, tenant: TenantReport, growth?: Growth): Finding[] {
  const { quotaBytes, maxKeys, maxConnections } = tenant.limits;
  const limits = [
    ['quota', 'quota', tenant.usedBytes, quotaBytes, formatBytes],
    ['max-keys', 'maxKeys', tenant.keys, maxKeys, count],
    ['max-connections', 'maxConnections', tenant.connections, maxConnections, count],
  ] as const;
  const warnings = limits.flatMap(([code, setting, used, limit, format]): Finding[] => {
    if (limit === null || used < NEARLY_FULL_PART * limit) return [];
    const where = used >= limit ? 'has reached' : 'is near';
    return [{ code, text: `It ${where} its ${setting}: ${format(used)} of ${format(limit)}.` }];
  });

  const refusals = growth?.refusals.get(name);
  if (growth === undefined || refusals === undefined) return warnings;
  const total = refusals.reduce((sum, [, each]) => sum + each, 0);
  const causes = refusals.map(([cause, each]) => `${cause}: ${count(each)}`).join(', ');
  const text = `${plural(total, 'refusal')} in the last ${count(growth.seconds)} s (${causes}).`;
  return [...warnings, { code: 'refusals', text }];
}

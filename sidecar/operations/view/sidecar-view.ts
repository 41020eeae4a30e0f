import { assessTenants, type Assessment, type Reading } from '../diagnosis/assessment.js';
import { isClusterWait } from '../diagnosis/cluster-wait.js';
import { sidecarNotices } from '../diagnosis/notices.js';
import { plural, printable, quoted } from '../view-model/wording.js';
import { worstLevel } from './cells.js';
import { clusterSections } from './cluster-section.js';
import { controlSection } from './control-section.js';
import { gcSection, spaceSection } from './store-sections.js';
import { TENANT_COLUMNS, tenantView } from './tenant-views.js';
import { VIEW_FORMAT, type Level, type Notice, type Query, type View } from '../view-model/view.js';

const CHARTED_TENANTS = 6;

const PHASE_HEADLINES: Record<string, string> = {
  recovering: 'Recovering the pool. Requests are refused until that ends.',
  unreachable: 'A socket was removed or replaced, and cannot be bound again. The log says why.',
  stopping: 'Stopping.',
};

function subject(tenants: Assessment[]): string {
  const [first] = tenants;
  return tenants.length === 1 && first ? quoted(first.name) : plural(tenants.length, 'tenant');
}

function judgeTenants(tenants: Assessment[]): [Level, string] {
  const those = (standing: Assessment['standing']) =>
    tenants.filter((t) => t.standing === standing);
  const [missing, missed, met] = [those('missing'), those('missed'), those('met')];
  const limited = tenants.filter(({ warnings }) => warnings.length > 0);
  if (missing.length > 0) {
    const verb = missing.length === 1 ? 'is missing its SLA' : 'are missing their SLAs';
    return ['critical', `${subject(missing)} ${verb}.`];
  }
  if (missed.length > 0) return ['warning', `${subject(missed)} missed an SLA in the last minute.`];
  const waiting = limited.filter(({ warnings }) => warnings.some(isClusterWait));
  if (waiting.length > 0) {
    const verb = waiting.length === 1 ? 'waits' : 'wait';
    return ['warning', `${subject(waiting)} ${verb} too long for an owner or for Kafka.`];
  }
  if (limited.length > 0) {
    const verb = limited.length === 1 ? 'is' : 'are';
    return ['warning', `${subject(limited)} ${verb} near a limit, or being refused.`];
  }
  if (met.length > 0) return ['ok', 'Every SLA is met.'];
  if (tenants.every(({ now }) => now.requestsPerSecond === 0)) return ['ok', 'Ready, and idle.'];
  return ['ok', 'Serving, with no SLA to judge.'];
}

function summarize(tenants: Assessment[], notices: Notice[]): Pick<View, 'level' | 'headline'> {
  const [tenantLevel, headline] = judgeTenants(tenants);
  const level = worstLevel([tenantLevel, ...notices.map((notice) => notice.level)]);
  return {
    level,
    headline: level === tenantLevel ? headline : `The node needs attention. ${headline}`,
  };
}

/** An exact match comes first, so that every tenant's charts can be reached. */
function search(tenants: Assessment[], find: string): Assessment[] {
  const part = printable(find);
  const isExact = ({ name }: Assessment) => Number(printable(name) === part);
  return tenants
    .filter(({ name }) => printable(name).toLowerCase().includes(part.toLowerCase()))
    .sort((a, b) => isExact(b) - isExact(a));
}

/** Judges the reading once. What it returns answers any query about it. */
export function prepareSidecarView(reading: Reading, nowMs: number): (query: Query) => View {
  const { stats, history, growth } = reading;
  const basics = {
    nearstoreView: VIEW_FORMAT,
    role: 'sidecar',
    node: stats.control.telemetry && printable(stats.control.telemetry.node),
    version: stats.version,
    phase: stats.phase,
    timesSeconds: history.steps.map(({ timeMs }) => timeMs / 1000),
    tenantColumns: TENANT_COLUMNS,
  } as const;

  const headline = PHASE_HEADLINES[stats.phase];
  if (headline !== undefined) {
    // The counts of a pool that is half read would only mislead.
    const nothing = { notices: [], tenants: null, tenantCount: 0, sections: [] };
    return () => ({ ...basics, ...nothing, isComplete: true, level: 'warning', headline });
  }

  const tenants = assessTenants(reading);
  const notices = sidecarNotices(stats, growth);
  const whole = {
    ...basics,
    ...summarize(tenants, notices),
    isComplete: growth !== undefined,
    notices,
    sections: [
      controlSection(reading, nowMs),
      spaceSection(reading),
      gcSection(reading),
      ...clusterSections(stats),
    ],
  };
  return ({ find, limit }) => {
    const found = find === '' ? tenants : search(tenants, find);
    // Tenants with no SLA to show get charts when they are asked for, or there are no others.
    const judged = find === '' ? found.filter(({ steps }) => steps.judged > 0) : [];
    const charted = (judged.length > 0 ? judged : found).slice(0, CHARTED_TENANTS);
    const shown = found
      .slice(0, limit)
      .map((each) => tenantView(each, reading, charted.includes(each)));
    return { ...whole, tenants: shown, tenantCount: found.length };
  };
}

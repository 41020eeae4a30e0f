import type { SidecarStats } from '../stats/stats.js';
import type { Section } from '../view-model/view.js';
import { count, duration, plural, quoted, shortName } from '../view-model/wording.js';
import { fact } from './cells.js';

/** As clients see it, with the wait for owners and for Kafka. */
function worstP99(tenants: SidecarStats['tenants']): string {
  let worst = { name: '', p99Us: 0 };
  for (const [name, { lanes }] of Object.entries(tenants)) {
    const { p99Us } = lanes.interactive.latency;
    if (p99Us > worst.p99Us) worst = { name, p99Us };
  }
  return worst.p99Us > 0 ? `${duration(worst.p99Us)}, for ${quoted(worst.name)}` : '–';
}

export function clusterSections({ shared, control, tenants }: SidecarStats): Section[] {
  if (shared === undefined) return [];
  const { isKafkaInReach, isSettled, nodes, partitions, requests, readLatencyUs } = shared;
  const names = nodes.map(
    (node) => shortName(node) + (node === control.telemetry?.node ? ' (this one)' : ''),
  );
  const partOfAll = (some: number[]) =>
    partitions === null ? '–' : `${some.length} of ${partitions}`;
  const unserved = shared.unserved.flatMap((problem) => problem.partitions);
  const facts = [
    isKafkaInReach ? fact('Kafka', 'connected', 'ok') : fact('Kafka', 'out of reach', 'critical'),
    isSettled ? fact('Replicas', 'settled', 'ok') : fact('Replicas', 'not settled', 'warning'),
    ...(unserved.length > 0 ? [fact('Not served', partOfAll(unserved), 'critical')] : []),
    fact('Partitions owned here', partOfAll(shared.owned)),
    fact('Partitions held here', partOfAll(shared.serving)),
    fact('Being built', count(shared.building.length)),
    fact('Largest lag', plural(shared.lagRecords, 'record')),
    fact('Requests run here', count(requests.owner)),
    fact('Requests forwarded', count(requests.forwarded)),
    fact('Reads under a lease', count(requests.lease)),
    fact('Leases recalled', count(shared.readLeases.recalled)),
    fact('Local reads', count(requests.local)),
    fact('Worst p99, with Kafka', worstP99(tenants)),
    fact('Read time', readLatencyUs > 0 ? duration(readLatencyUs) : '–'),
    fact('Checkpoints', count(shared.checkpoints)),
    fact(`Nodes (${nodes.length})`, names.join(', ') || 'none heard'),
  ];
  return [{ title: 'Cluster', facts, charts: [], tables: [] }];
}

import { formatBytes } from '../../config/values/units.js';
import type { Reading } from '../diagnosis/assessment.js';
import { isCollectorBehind } from '../diagnosis/recent-counts.js';
import { byteRate, count, duration, partOf, percent } from '../view-model/wording.js';
import { cell, fact, figures, NOTHING, spaceCell, words } from './cells.js';
import type { Section, Table } from '../view-model/view.js';

function tierTable({ stats: { store, tiers }, growth }: Reading): Table {
  const allHits = growth?.tierHits.reduce((total, hits) => total + hits, 0) ?? 0;
  const rows = tiers.map((tier, index) => [
    cell(index === 0 ? 'pool' : `${index}`, tier.failure === null ? undefined : 'critical'),
    tier.capacityBytes === 0
      ? cell(`${formatBytes(tier.usedBytes)}, draining`)
      : spaceCell(tier.usedBytes, tier.capacityBytes - (index === 0 ? store.reserveBytes : 0)),
    allHits === 0 ? NOTHING : cell(percent(partOf(growth?.tierHits[index] ?? 0, allHits))),
    tier.readLatencyUs ? cell(duration(tier.readLatencyUs)) : NOTHING,
    cell(formatBytes(tier.bytesIn)),
    cell(formatBytes(tier.bytesOut)),
    cell(tier.directory),
  ]);
  const columns = [
    ...words('Tier'),
    ...figures('Space', 'Reads now', 'Read time', 'Moved in', 'Moved out'),
    ...words('Directory'),
  ];
  return { title: 'Tiers', columns, rows };
}

export function spaceSection(reading: Reading): Section {
  const { store, storage, tiers } = reading.stats;
  const medium = storage.isMemoryBacked ? `${storage.media}, in RAM` : storage.media;
  return {
    title: 'Space',
    facts: [
      { label: 'Pool', ...spaceCell(store.usedBytes, store.capacityBytes - store.reserveBytes) },
      ...(store.reserveBytes > 0 ? [fact('Reserve', formatBytes(store.reserveBytes))] : []),
      fact('Keys', count(store.keys)),
      fact('Expired', count(store.expiredKeys)),
      fact('Medium', medium),
      fact('Durability', storage.durability),
    ],
    charts: [],
    tables: tiers.length === 0 ? [] : [tierTable(reading)],
  };
}

export function gcSection({ stats: { store }, growth }: Reading): Section {
  const isBehind = isCollectorBehind(growth);
  const forced = `${count(store.forcedSlices)}${isBehind ? ', and growing' : ''}`;
  const copying = growth ? byteRate(growth.relocatedBytes / growth.seconds) : NOTHING.text;
  return {
    title: 'Garbage collection',
    facts: [
      fact('Policy', store.gcPolicy),
      fact('Free segments', `${count(store.freeSegments)} of ${count(store.segments)}`),
      fact('Segments collected', count(store.collectedSegments)),
      fact('Copying now', copying),
      fact('Forced slices', forced, isBehind ? 'warning' : undefined),
      fact('Write amplification', store.writeAmplification.toFixed(2)),
    ],
    charts: [],
    tables: [],
  };
}

import type { StoreStats, TierStats } from '../../engine/types.js';
import { counter, gauge, type Metric, type Series } from './metric.js';

/** The pool is tier 0, also where there is no other. */
export function spaceMetrics(store: StoreStats, tiers: TierStats[]): Metric[] {
  const each = <Tier>(all: Tier[], read: (tier: Tier) => number | undefined) =>
    all.flatMap((tier, index): Series<number> => {
      const value = read(tier);
      return value === undefined ? [] : [[{ tier: String(index) }, value]];
    });
  const spaces = [store, ...tiers.slice(1)];
  return [
    gauge(
      'nearstore_used_bytes',
      'Live data, with its overhead.',
      each(spaces, (space) => space.usedBytes),
    ),
    gauge(
      'nearstore_capacity_bytes',
      'What the live data can grow to.',
      each(spaces, (space) => space.capacityBytes),
    ),
    gauge(
      'nearstore_room_bytes',
      'What any tenant may still add, on all tiers. It leaves out the reserve for small tenants.',
      Math.max(0, store.freeBytes - store.reserveBytes),
    ),
    gauge(
      'nearstore_medium_failed',
      'Whether a failed write or sync has stopped all writes to it.',
      each(spaces, (space) => Number(space.failure !== null)),
    ),
    counter(
      'nearstore_tier_reads_total',
      'Reads of values that are large enough to move.',
      each(tiers, (tier) => tier.hits),
    ),
    counter(
      'nearstore_tier_moved_in_bytes_total',
      'Bytes that have moved to the tier.',
      each(tiers, (tier) => tier.bytesIn),
    ),
    gauge(
      'nearstore_tier_read_latency_seconds',
      'The recent mean, with the wait for a reader.',
      each(tiers, ({ readLatencyUs }) => readLatencyUs && readLatencyUs / 1e6),
    ),
  ];
}

export function storeMetrics(store: StoreStats): Metric[] {
  return [
    gauge('nearstore_keys', 'Keys on this node.', store.keys),
    counter('nearstore_expired_keys_total', 'Keys that have expired.', store.expiredKeys),
    counter(
      'nearstore_damaged_reads_total',
      'Reads and moves that have met a damaged record.',
      store.damagedReads,
    ),
    counter(
      'nearstore_mended_flips_total',
      'Flipped bits in headers and keys that were put right.',
      store.mendedBits,
    ),
    counter(
      'nearstore_written_bytes_total',
      'Written to the pool, except by garbage collection.',
      store.writtenBytes,
    ),
    gauge(
      'nearstore_free_segments',
      'Segments of the pool that are ready for writes.',
      store.freeSegments,
    ),
    counter(
      'nearstore_gc_segments_total',
      'Segments that have been collected.',
      store.collectedSegments,
    ),
    counter(
      'nearstore_gc_relocated_bytes_total',
      'Live data that has been copied.',
      store.relocatedBytes,
    ),
    counter(
      'nearstore_gc_forced_slices_total',
      'Slices that a lack of space has forced.',
      store.forcedSlices,
    ),
  ];
}

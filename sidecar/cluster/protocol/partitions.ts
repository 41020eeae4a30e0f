import type { Buckets } from '../../engine/replica-types.js';

/** As in native/store/index/hash_tag.h. A partition is a run of buckets. */
const BUCKETS = 512;
const CURSORS_PER_BUCKET = 2 ** 32;

export function partitionOf(bucket: number, partitions: number): number {
  return Math.floor((bucket * partitions) / BUCKETS);
}

export function bucketsOf(partition: number, partitions: number): Buckets {
  const firstOf = (index: number) => Math.ceil((index * BUCKETS) / partitions);
  return { first: firstOf(partition), end: firstOf(partition + 1) };
}

/** It may be past the last partition. */
export function partitionOfCursor(cursor: number, partitions: number): number {
  return partitionOf(Math.floor(cursor / CURSORS_PER_BUCKET), partitions);
}

/** Where a listing goes on after this partition, or zero after the last. */
export function cursorAfter(partition: number, partitions: number): number {
  return (bucketsOf(partition, partitions).end % BUCKETS) * CURSORS_PER_BUCKET;
}

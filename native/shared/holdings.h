#pragma once

#include "store/store.h"

namespace nearstore {

struct BucketRange {
  uint32_t first;
  uint32_t end;
};

// Keys that have expired count until they are swept.
struct Holding {
  int64_t keys = 0;
  int64_t bytes = 0;
  int64_t earliest_deadline_ms = Shard::kNever;
};

// What a tenant has in the replicas of these buckets. From any thread.
Holding holding_of(const Store& store, const Account& account, BucketRange buckets);

// Forgets every replica, and takes up another cluster's id. Nothing else may use replicas
// meanwhile. Throws a Refusal.
void switch_cluster(Store& store, const HashSeed& cluster_id);
// The first half of that: they and their notes are deleted.
void forget_replicas(Store& store);

}  // namespace nearstore

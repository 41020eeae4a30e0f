#pragma once

#include "store/store.h"

namespace nearstore {

// Forgets every replica, and takes up another cluster's id. Nothing else may use replicas
// meanwhile. Throws a Refusal.
void switch_cluster(Store& store, const HashSeed& cluster_id);
// The first half of that: they and their notes are deleted.
void forget_replicas(Store& store);

}  // namespace nearstore

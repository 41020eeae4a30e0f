#pragma once

#include "server/forwarding/executor/held_snapshots.h"
#include "server/forwarding/wire/traffic.h"
#include "shared/partition/partitions.h"

namespace nearstore::forwarding {

// The parts of this node that requests use.
struct Host {
  Engine& engine;
  shared::Partitions& partitions;
  shared::LeaseService& leases;
  const std::string node;
  const uint32_t partition_count = partitions.count();
  Traffic traffic{partition_count};
  const std::shared_ptr<HeldSnapshots> snapshots = std::make_shared<HeldSnapshots>(engine.alarms());
};

}  // namespace nearstore::forwarding

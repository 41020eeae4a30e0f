#pragma once

#include <array>
#include <map>
#include <string_view>

namespace nearstore::power_loss {

// A run in which one of these kinds has no crash point proves too little, and fails.
constexpr auto kCoveredKinds = std::to_array<std::string_view>({
    "on pmem",
    "on a disk",
    "with power durability",
    "with process durability",
    "with segments of the real size",
    "by a kill",
    "that lost writes to the pool",
    "that lost writes to a tier",
    "that lost a transaction",
    "that tore a segment's header",
    "whose torn header was mended",
    "in a write",
    "in a group",
    "in a group larger than a segment",
    "in an upload",
    "in an upload of several chunks",
    "in an append",
    "in a flush",
    "in an acknowledgement",
    "in a checkpoint",
    "in sealing the logs",
    "in expiry",
    "in garbage collection",
    "in migration",
    "in applying the shared log",
    "in a change of cluster",
    "in adding a tenant",
    "in recovery",
    "in the recovery of a grown pool",
    "between requests",
    "with values on a tier",
    "with a free segment between used ones",
    "recovered into a grown pool",
    "recovered by several threads",
    "that the run went on from",
});

struct Coverage {
  // Each is a state of the devices that no earlier one had, recovered and compared with the model.
  uint64_t crash_points = 0;
  // Crash points, by kind.
  std::map<std::string_view, uint64_t> kinds;
};

}  // namespace nearstore::power_loss

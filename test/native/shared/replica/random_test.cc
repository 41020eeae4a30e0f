#include "shared/replica/random_partition.h"

namespace nearstore::shared {
namespace {

// A node's pool and tier, which outlast its restarts.
struct Disks {
  RandomPartition::Open opener() {
    return [this] {
      return std::make_unique<ReplicaNode>(pool,
                                           [this](Store& store) { attach_tier(store, tier); });
    };
  }

  MemoryMedia pool;
  TierDisk tier{8 * kMiB};
};

// NEARSTORE_REPLICA_SEEDS gives a longer run.
TEST(RandomPartition, KeepsBothReplicasAtWhatItsLogComesTo) {
  const char* const wanted = std::getenv("NEARSTORE_REPLICA_SEEDS");
  std::map<std::string, int> counts;
  for (uint64_t seed = 1; seed <= (wanted != nullptr ? std::stoul(wanted) : 4); ++seed) {
    Disks first{MemoryMedia(Device::kPmem)};
    Disks second{MemoryMedia(Device::kDisk)};
    RandomPartition partition(seed, first.opener(), second.opener());
    for (int step = 0; step < 500; ++step) {
      ASSERT_NO_THROW(partition.step()) << "seed " << seed << ", step " << step;
      ASSERT_FALSE(HasFailure()) << "seed " << seed << ", step " << step;
    }
    partition.finish();
    for (const auto& [name, count] : partition.counts)
      counts[name] += count;
  }
  for (const char* name : {"waits", "lost payloads", "restarts within a transaction", "moves",
                           "dumps that the log overtook"})
    EXPECT_GT(counts[name], 0) << name;
}

}  // namespace
}  // namespace nearstore::shared

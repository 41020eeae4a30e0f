#pragma once

#include <atomic>
#include <cstdint>
#include <functional>
#include <mutex>

#include "media/media.h"
#include "store/format/superblock.h"

namespace nearstore {

// Gives out numbers that this pool has never used: versions, blob ids and segment serials. They
// are leased from the superblock in large blocks, since the highest one may be lost in a crash or
// collected with its record.
class Sequencer {
 public:
  using Change = std::function<void(Superblock&)>;

  Sequencer(Media& media, const Superblock& superblock);

  // The first of `count` numbers in a row.
  uint64_t take(uint64_t count = 1) {
    const uint64_t first = next_.fetch_add(count, std::memory_order_relaxed);
    if (first + count > limit_.load(std::memory_order_acquire)) lease_beyond(first + count);
    return first;
  }

  // Above all that have been taken.
  uint64_t next() const { return next_.load(std::memory_order_relaxed); }

  // For recovery, before any is taken. If the superblock were older than a record, later writes to
  // that key would lose to it.
  void skip_past(uint64_t sequence);

  // For the end of recovery: leaves out `skipped` numbers, and takes the first lease together with
  // this change.
  void start(uint64_t skipped, const Change& change);
  // It is here because nothing else writes the superblock. Durable on return.
  void change_superblock(const Change& change);
  void store_cluster_id(const HashSeed& id) {
    change_superblock([&](Superblock& superblock) { superblock.cluster_id = id; });
  }

 private:
  void lease_beyond(uint64_t sequence);
  void store_limit(uint64_t limit);

  Media& media_;
  std::mutex lease_mutex_;
  Superblock superblock_;
  std::atomic<uint64_t> limit_;
  alignas(64) std::atomic<uint64_t> next_;
};

}  // namespace nearstore

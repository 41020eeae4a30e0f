#pragma once

#include <cstddef>
#include <cstdint>

#include "store/index/shard_lock.h"
#include "store/log/log.h"

namespace nearstore {

// Thrown when a transaction has to wait for one of these: free segments, a log to reach a
// position, a lock, values to move out of the pool, or the commits ahead of it at a partition's
// owner.
struct Stall {
  size_t free_segments = 0;
  Log* log = nullptr;
  uint64_t log_position = 0;
  ShardLock* lock = nullptr;
  bool wants_room = false;
  bool is_behind_proposals = false;
};

}  // namespace nearstore

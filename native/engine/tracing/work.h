#pragma once

#include <cstdint>

#include "scheduler/task.h"

namespace nearstore {

// Where the time of a request went, on this node.
struct Work {
  // Ready, but waiting for a thread or behind its connection's earlier requests.
  int64_t queue_ns = 0;
  // Running in the store, or waiting for it: for a sync, a tier, room or a lock.
  int64_t device_ns = 0;
  // The slowest that a value came from. The pool is zero.
  int tier = 0;
  LaneId lane = LaneId::kInteractive;
  // It broke its tenant's p99 target.
  bool is_slow = false;
  // It is slow, and within the rate at which such requests are traced whatever the sampler says.
  bool is_urgent = false;
};

}  // namespace nearstore

#pragma once

#include <cstdint>
#include <vector>

#include "lab/simulation/tiering/device_queue.h"
#include "lab/simulation/trace_op.h"

namespace nearstore {

struct TraceEntry {
  double time_ns;
  // Keys are numbered from zero.
  uint32_t key;
  // Of a get, it counts only where that is the key's first request. Objects are read whole.
  uint32_t size_bytes;
  TraceOp op;
};

struct TierModel {
  DeviceSpeed speed;
  // The slowest tier takes whatever it is given, and only reports this.
  uint64_t capacity_bytes;
};

struct TieringScenario {
  std::vector<TraceEntry> trace;
  std::vector<TierModel> tiers;
  // With this many requests unanswered, the rest of the trace is held back.
  size_t max_outstanding = 1;
  // This many entries at the start are run, but not counted.
  size_t warm_up_entries = 0;
};

}  // namespace nearstore

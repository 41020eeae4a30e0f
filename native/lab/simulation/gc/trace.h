#pragma once

#include <cstdint>
#include <vector>

#include "lab/simulation/trace_op.h"

namespace nearstore::gc_model {

struct Row {
  double time_seconds;
  // Numbered from zero, with few gaps.
  uint32_t key;
  uint32_t size_bytes;
  TraceOp op;
};

// In order of time.
using Trace = std::vector<Row>;

}  // namespace nearstore::gc_model

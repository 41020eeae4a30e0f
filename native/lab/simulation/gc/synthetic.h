#pragma once

#include <algorithm>
#include <stdexcept>
#include <string>

#include "lab/simulation/gc/random.h"
#include "lab/simulation/gc/trace.h"

namespace nearstore::gc_model {

struct SyntheticShape {
  std::string_view name;
  uint32_t rows;
  uint32_t keys;
  double median_size_bytes;
  double put_share;
  double mean_burst_rows;
};

constexpr SyntheticShape kSyntheticShapes[] = {
    {"bursty", 400'000, 60'000, 4096, 0.6, 2000},
    {"long-bursts", 400'000, 60'000, 4096, 0.6, 20'000},
    {"small-values", 400'000, 60'000, 128, 0.5, 2000},
    {"large-values", 40'000, 4000, 262'144, 0.4, 100},
    {"steady", 400'000, 60'000, 4096, 0.6, 1},
};

// Bursts and pauses of exponential length. Each key has a log-normal size, and a fifth of the keys
// get most requests. Throws std::invalid_argument for an unknown name.
inline Trace synthesize(std::string_view name, uint64_t seed) {
  const auto* shape = std::ranges::find(kSyntheticShapes, name, &SyntheticShape::name);
  if (shape == std::end(kSyntheticShapes)) {
    throw std::invalid_argument("there is no workload named \"" + std::string(name) + "\"");
  }
  Random random(~seed);
  std::vector<uint32_t> sizes_bytes(shape->keys);
  for (uint32_t& size_bytes : sizes_bytes)
    size_bytes = static_cast<uint32_t>(shape->median_size_bytes * std::exp(random.normal()));

  Trace trace(shape->rows);
  double time_seconds = 0;
  for (Row& row : trace) {
    if (random.uniform() * shape->mean_burst_rows < 1) time_seconds += random.exponential(1);
    const uint32_t key = random.below(random.uniform() < 0.6 ? shape->keys / 5 : shape->keys);
    const TraceOp op = random.uniform() < shape->put_share ? TraceOp::kPut : TraceOp::kGet;
    row = {time_seconds, key, sizes_bytes[key], op};
  }
  return trace;
}

}  // namespace nearstore::gc_model

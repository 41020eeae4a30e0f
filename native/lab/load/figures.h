#pragma once

#include <cstdint>
#include <string>

#include "lab/load/histogram.h"

namespace nearstore::load {

// What one group measured.
struct Figures {
  // Answered without an error. A read-modify-write is one operation, one read and one write.
  uint64_t operations = 0;
  uint64_t reads = 0;
  uint64_t writes = 0;
  uint64_t value_bytes = 0;
  uint64_t misses = 0;
  uint64_t errors = 0;
  std::string first_error;
  // Requests of an open loop that fell due but never found room in a pipeline.
  uint64_t unsent = 0;
  int64_t elapsed_ns = 0;
  int64_t cpu_ns = 0;
  Histogram latency;
  // The part of an open loop's latency that passed before the request was sent.
  Histogram send_lag;
};

std::string to_json(const std::string& group_name, const Figures& figures);

}  // namespace nearstore::load

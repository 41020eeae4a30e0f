#pragma once

#include <algorithm>
#include <cmath>
#include <vector>

#include "policy/tiering/interface/tiering_policy.h"

namespace nearstore {

struct TieringMetrics {
  double requests = 0;
  double mean_latency_us = 0;
  double p99_us = 0;
  // The mean of latency over size, in µs for each KiB.
  double weighted_response = 0;
  double bytes_migrated = 0;
  // Bytes written by requests and moves, over those of requests. Zero if no request writes.
  double write_amplification = 0;
  // The share of requests that the fastest tier served.
  double fast_share = 0;
};

// Adds up served requests.
class TieringTally {
 public:
  void add(const Request& request) {
    constexpr double kKibibyte = 1024;
    const double latency_us = request.latency_ns / 1000;
    latencies_us_.push_back(static_cast<float>(latency_us));
    total_us_ += latency_us;
    total_weighted_ += latency_us * kKibibyte / std::max<uint64_t>(request.object.size_bytes, 1);
    if (request.is_write) bytes_written_ += request.object.size_bytes;
    if (request.object.tier == 0) ++fast_requests_;
  }

  TieringMetrics metrics(uint64_t bytes_migrated) {
    if (latencies_us_.empty()) return {};
    const double count = latencies_us_.size();
    const auto p99 = latencies_us_.begin() + static_cast<ptrdiff_t>(std::ceil(0.99 * count)) - 1;
    std::ranges::nth_element(latencies_us_, p99);
    const double migrated = bytes_migrated;
    return {.requests = count,
            .mean_latency_us = total_us_ / count,
            .p99_us = *p99,
            .weighted_response = total_weighted_ / count,
            .bytes_migrated = migrated,
            .write_amplification = bytes_written_ == 0 ? 0 : 1 + migrated / bytes_written_,
            .fast_share = fast_requests_ / count};
  }

 private:
  std::vector<float> latencies_us_;
  double total_us_ = 0;
  double total_weighted_ = 0;
  uint64_t bytes_written_ = 0;
  uint64_t fast_requests_ = 0;
};

}  // namespace nearstore

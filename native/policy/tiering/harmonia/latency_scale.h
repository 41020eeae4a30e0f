#pragma once

#include <algorithm>
#include <cmath>

namespace nearstore::harmonia {

// Turns latencies into rewards that are the same on fast devices and on slow ones.
class LatencyScale {
 public:
  // Falls as 1/latency does, but is bounded: near 1 for no time, 0 for the recent geometric mean,
  // and near -1 for far longer.
  float reward(double latency_ns) {
    if (!std::isfinite(latency_ns) || latency_ns <= 0) return 0;
    samples_ = std::min(samples_ + 1, kMemory);
    log_usual_ns_ += (std::log(latency_ns) - log_usual_ns_) / samples_;
    return static_cast<float>(2 / (1 + latency_ns / std::exp(log_usual_ns_)) - 1);
  }

 private:
  static constexpr int kMemory = 2000;

  int samples_ = 0;
  double log_usual_ns_ = 0;
};

}  // namespace nearstore::harmonia

#pragma once

#include <algorithm>
#include <array>
#include <cstdint>
#include <vector>

namespace nearstore {

// A reward that steps down at the 70th, 90th and 99th percentiles of recent latencies.
class SteppedReward {
 public:
  static constexpr size_t kWindowRequests = 1000;

  float of(int64_t latency_ns) const {
    return kRewards[std::ranges::lower_bound(steps_ns_, latency_ns) - steps_ns_.begin()];
  }

  // Each full window sets the steps for the next. Until the first, every latency gets the top one.
  void observe(int64_t latency_ns) {
    window_ns_.push_back(latency_ns);
    if (window_ns_.size() < kWindowRequests) return;
    for (size_t step = 0; step < steps_ns_.size(); ++step) {
      const auto rank = window_ns_.begin() + kWindowRequests * kPercentiles[step] / 100 - 1;
      std::ranges::nth_element(window_ns_, rank);
      steps_ns_[step] = *rank;
    }
    window_ns_.clear();
  }

 private:
  static constexpr std::array<size_t, 3> kPercentiles = {70, 90, 99};
  static constexpr std::array<float, 4> kRewards = {1, 0.5, 0, -0.5};

  std::vector<int64_t> window_ns_;
  std::array<int64_t, 3> steps_ns_ = {INT64_MAX, INT64_MAX, INT64_MAX};
};

}  // namespace nearstore

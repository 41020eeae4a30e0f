#pragma once

#include <algorithm>
#include <array>
#include <bit>
#include <cmath>
#include <cstdint>

namespace nearstore::load {

// Counts durations in buckets that are under 1% wide.
class Histogram {
 public:
  void record(int64_t duration_ns) {
    const uint64_t value = std::max<int64_t>(duration_ns, 0);
    const int shift = static_cast<int>(std::bit_width(value >> (kPrecisionBits + 1)));
    ++buckets_[(shift << kPrecisionBits) + (value >> shift)];
    ++count_;
    max_ns_ = std::max(max_ns_, value);
  }

  // The upper edge of the bucket that holds the quantile; 0 when nothing was recorded.
  uint64_t quantile_ns(double quantile) const {
    const auto rank = static_cast<uint64_t>(std::ceil(quantile * count_));
    uint64_t seen = 0;
    for (size_t bucket = 0; bucket < buckets_.size(); ++bucket) {
      seen += buckets_[bucket];
      if (seen >= rank) return std::min(upper_edge_ns(bucket), max_ns_);
    }
    return max_ns_;
  }

 private:
  static constexpr int kPrecisionBits = 7;

  static uint64_t upper_edge_ns(size_t bucket) {
    const int shift = std::max(static_cast<int>(bucket >> kPrecisionBits) - 1, 0);
    return ((bucket - (shift << kPrecisionBits) + 1) << shift) - 1;
  }

  std::array<uint64_t, (64 - kPrecisionBits) << kPrecisionBits> buckets_{};
  uint64_t count_ = 0;
  uint64_t max_ns_ = 0;
};

}  // namespace nearstore::load

#pragma once

#include <algorithm>
#include <array>
#include <bit>
#include <cmath>
#include <cstdint>

namespace nearstore {

// Counts durations up to about two minutes, in buckets that are at most 1/16 of their value wide.
class Histogram {
 public:
  void add(int64_t duration_ns, uint64_t count) {
    counts_[bucket_of(duration_ns)] += count;
    total_ += count;
    max_ns_ = std::max(max_ns_, duration_ns);
  }

  void merge(const Histogram& other) {
    for (size_t bucket = 0; bucket < kBuckets; ++bucket)
      counts_[bucket] += other.counts_[bucket];
    total_ += other.total_;
    max_ns_ = std::max(max_ns_, other.max_ns_);
  }

  int64_t max_ns() const { return max_ns_; }

  // Errs on the high side. Zero if nothing was counted.
  int64_t quantile_ns(double quantile) const {
    const auto rank = static_cast<uint64_t>(std::ceil(quantile * total_));
    uint64_t seen = 0;
    for (size_t bucket = 0; bucket + 1 < kBuckets; ++bucket) {
      seen += counts_[bucket];
      if (seen >= rank) return std::min(max_ns_, start_of(bucket + 1));
    }
    return max_ns_;
  }

 private:
  static constexpr int kUnitBits = 6;
  static constexpr int kStepBits = 4;
  static constexpr size_t kSteps = 1 << kStepBits;
  static constexpr size_t kBuckets = 28 * kSteps;

  static size_t bucket_of(int64_t duration_ns) {
    const uint64_t units = std::max<int64_t>(duration_ns, 0) >> kUnitBits;
    const int shift = std::max(0, static_cast<int>(std::bit_width(units)) - kStepBits - 1);
    return std::min<size_t>(kBuckets - 1, shift * kSteps + (units >> shift));
  }
  static int64_t start_of(size_t bucket) {
    const size_t shift = std::max<size_t>(bucket / kSteps, 1) - 1;
    return static_cast<int64_t>(bucket - shift * kSteps) << shift << kUnitBits;
  }

  std::array<uint64_t, kBuckets> counts_ = {};
  uint64_t total_ = 0;
  int64_t max_ns_ = 0;
};

}  // namespace nearstore

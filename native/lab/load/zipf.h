#pragma once

#include <algorithm>
#include <cmath>
#include <cstdint>

namespace nearstore::load {

// Draws ranks with YCSB's skew, by the closed form that YCSB takes from Gray et al., "Quickly
// Generating Billion-Record Synthetic Databases". Rank 0 is the most popular.
class Zipf {
 public:
  explicit Zipf(uint64_t ranks) : ranks_(ranks) {
    for (uint64_t rank = 1; rank <= ranks; ++rank) {
      total_weight_ += std::pow(rank, -kSkew);
    }
    if (ranks > 2) {
      eta_ = (1 - std::pow(2.0 / ranks, 1 - kSkew)) / (1 - top_two_weight_ / total_weight_);
    }
  }

  // `uniform` is in [0, 1).
  uint64_t rank(double uniform) const {
    const double weight = uniform * total_weight_;
    if (weight < 1) return 0;
    if (weight < top_two_weight_) return 1;
    const double share = std::pow(eta_ * uniform - eta_ + 1, 1 / (1 - kSkew));
    return std::min(static_cast<uint64_t>(share * ranks_), ranks_ - 1);
  }

 private:
  static constexpr double kSkew = 0.99;

  const uint64_t ranks_;
  const double top_two_weight_ = 1 + std::pow(2, -kSkew);
  double total_weight_ = 0;
  double eta_ = 0;
};

}  // namespace nearstore::load

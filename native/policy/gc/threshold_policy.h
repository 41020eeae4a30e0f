#pragma once

#include "policy/gc/gc_policy.h"

namespace nearstore {

struct GcTuning {
  // The share of the slack to keep spare. More absorbs longer bursts, and costs more copying.
  double spare_share;
  uint64_t slice_bytes = 0;
  // How long without a request counts as idle.
  int64_t idle_ns = 0;
};

// A policy that acts below a number of spare segments. The number follows the slack, because a
// fixed one would be out of reach in a full pool.
class ThresholdPolicy : public GcPolicy {
 public:
  explicit ThresholdPolicy(const GcTuning& tuning) : tuning_(tuning) {}

  bool is_engaged(const GcSpace& space) const final {
    return urgency(space) > 0 && space.is_victim_worthwhile();
  }

 protected:
  // 0 at the threshold, and 1 at the floor.
  double urgency(const GcSpace& space) const {
    // A pool with more slack than this has no use for more headroom.
    const uint64_t slack_segments = std::min(space.slack_segments, space.segments / 4);
    const double headroom = std::max(1.0, tuning_.spare_share * slack_segments);
    return 1 - (static_cast<double>(space.spare_segments) - space.floor_segments()) / headroom;
  }

  const GcTuning tuning_;
};

}  // namespace nearstore

#pragma once

#include <utility>

#include "policy/gc/threshold_policy.h"

namespace nearstore {

// Fills its headroom while the store is idle, and lets a burst use up the first half undisturbed.
// From there on, each byte written earns as much collection as wins that byte back, rising to
// twice that at the floor. It spends this in small slices, in the gaps between requests.
class PacedPolicy final : public ThresholdPolicy {
 public:
  // Any pause at all shows that no request was queued behind the last one.
  static constexpr int64_t kGapNs = 500;
  static constexpr double kBreakEvenUrgency = 0.5;

  using ThresholdPolicy::ThresholdPolicy;

  GcDecision between_requests(int64_t quiet_ns, const GcSpace& space) override {
    earn(space);
    const int64_t needed_quiet_ns = earned_bytes_ > 0 ? kGapNs : tuning_.idle_ns;
    if (quiet_ns < needed_quiet_ns) return {.ask_again_ns = needed_quiet_ns - quiet_ns};
    if (earned_bytes_ > 0) earned_bytes_ -= tuning_.slice_bytes;
    return {.budget_bytes = tuning_.slice_bytes};
  }

 private:
  void earn(const GcSpace& space) {
    const uint64_t new_bytes =
        space.written_bytes - std::exchange(written_bytes_, space.written_bytes);
    const double pace = std::min(1.0, urgency(space)) / kBreakEvenUrgency;
    const double garbage_ratio = 1 - std::min(space.victim_live_ratio, kMaxVictimLiveRatio);
    const double earned_bytes = pace < 1 ? 0 : earned_bytes_ + pace * new_bytes / garbage_ratio;
    earned_bytes_ = std::min<double>(earned_bytes, space.segment_bytes);
  }

  uint64_t written_bytes_ = 0;
  double earned_bytes_ = 0;
};

}  // namespace nearstore

#pragma once

#include "policy/gc/threshold_policy.h"

namespace nearstore {

// A whole segment at once.
class BlockingPolicy final : public ThresholdPolicy {
 public:
  using ThresholdPolicy::ThresholdPolicy;

  uint64_t after_request(const GcRequest& request, const GcSpace& space) override {
    return request.writes > 0 ? space.segment_bytes : 0;
  }
};

// A fixed slice after each write.
class LazyPolicy final : public ThresholdPolicy {
 public:
  using ThresholdPolicy::ThresholdPolicy;

  uint64_t after_request(const GcRequest& request, const GcSpace& /*space*/) override {
    return request.writes * tuning_.slice_bytes;
  }
};

// Slice after slice, once no request has come for a fixed time.
class IdleTimerPolicy final : public ThresholdPolicy {
 public:
  using ThresholdPolicy::ThresholdPolicy;

  GcDecision between_requests(int64_t quiet_ns, const GcSpace& /*space*/) override {
    if (quiet_ns < tuning_.idle_ns) return {.ask_again_ns = tuning_.idle_ns - quiet_ns};
    return {.budget_bytes = tuning_.slice_bytes};
  }
};

// Ignores requests. The less space is left, the fuller the segments that it is willing to copy.
class WatermarkPolicy final : public GcPolicy {
 public:
  bool is_engaged(const GcSpace& space) const override {
    const double watermark = std::max(kMinWatermarkSegments, kWatermarkRatio * space.segments);
    const double urgency = 1 - space.spare_segments / watermark;
    const double acceptable = kEasyLiveRatio + (kMaxVictimLiveRatio - kEasyLiveRatio) * urgency;
    return urgency > 0 && (space.is_victim_begun || space.victim_live_ratio <= acceptable);
  }

  GcDecision between_requests(int64_t /*quiet_ns*/, const GcSpace& /*space*/) override {
    return {.budget_bytes = kSliceBytes};
  }

 private:
  static constexpr double kWatermarkRatio = 0.15;
  static constexpr double kMinWatermarkSegments = 3;
  static constexpr double kEasyLiveRatio = 0.25;
  static constexpr uint64_t kSliceBytes = 128 * kKiB;
};

}  // namespace nearstore

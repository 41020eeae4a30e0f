#include "policy/watermark_policy.h"

#include <algorithm>

#include "system/bytes.h"

namespace nearstore {
namespace {

constexpr double kWatermarkRatio = 0.15;
constexpr double kMinWatermarkSegments = 3;
constexpr double kEasyLiveRatio = 0.25;
constexpr double kHardLiveRatio = 0.92;
constexpr uint64_t kSliceBytes = 128 * kKiB;

}  // namespace

GcDecision WatermarkPolicy::decide(const GcObservation& observation) {
  const double watermark = std::max(kMinWatermarkSegments, kWatermarkRatio * observation.segments);
  const double urgency = 1 - observation.spare_segments / watermark;
  const double acceptable_ratio = kEasyLiveRatio + (kHardLiveRatio - kEasyLiveRatio) * urgency;
  if (urgency <= 0 || observation.victim_live_ratio > acceptable_ratio) return {};
  return {.budget_bytes = kSliceBytes};
}

}  // namespace nearstore

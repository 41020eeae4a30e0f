#pragma once

#include "policy/gc_policy.h"

namespace nearstore {

// Collects only when free space runs low, which gives records the most time to die. The less
// there is left, the fuller the segments that it is willing to copy.
class WatermarkPolicy final : public GcPolicy {
 public:
  GcDecision decide(const GcObservation& observation) override;
};

}  // namespace nearstore

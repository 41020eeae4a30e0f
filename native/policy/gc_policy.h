#pragma once

#include <cstdint>

namespace nearstore {

struct GcObservation {
  uint64_t segments;
  // Free segments beyond those that the collector keeps for itself.
  uint64_t spare_segments;
  // How much of the segment that would be collected is still live, from 0 to 1.
  double victim_live_ratio;
};

struct GcDecision {
  // How much of the victim to go through now. Zero waits until more space is used.
  uint64_t budget_bytes = 0;
  // How long to leave the device alone afterwards.
  int64_t pause_ns = 0;
};

// Decides when the collector works, and how much at a time. It is asked before every slice, from
// one thread, except when writers wait for space: then the collector works without asking.
class GcPolicy {
 public:
  virtual ~GcPolicy() = default;
  virtual GcDecision decide(const GcObservation& observation) = 0;
};

}  // namespace nearstore

#pragma once

#include <algorithm>
#include <cstdint>

#include "policy/learner.h"
#include "system/bytes.h"

namespace nearstore {

// Copying a fuller segment gains too little, unless writers are already waiting.
constexpr double kMaxVictimLiveRatio = 0.92;
// What the collector goes through at a time when it does not ask the policy.
constexpr uint64_t kForcedSliceBytes = 256 * kKiB;

struct GcSpace {
  // With fewer spare segments than this, the collector works whatever the policy says.
  uint64_t floor_segments() const {
    return segments < 32 ? 1 : std::clamp<uint64_t>(segments / 64, 2, 8);
  }
  // One that is begun has to be finished before any other.
  bool is_victim_worthwhile() const {
    return is_victim_begun || victim_live_ratio <= kMaxVictimLiveRatio;
  }
  bool is_below_floor() const {
    return spare_segments < floor_segments() && is_victim_worthwhile();
  }

  uint64_t segments;
  uint64_t segment_bytes;
  // Free segments beyond the logs' reserves.
  uint64_t spare_segments;
  // How many would be spare if all garbage were collected.
  uint64_t slack_segments;
  // How much of the victim was live when it was chosen, from 0 to 1.
  double victim_live_ratio;
  bool is_victim_begun;
  // Running totals: what requests have written, and what the collector has copied and freed.
  uint64_t written_bytes;
  uint64_t relocated_bytes;
  uint64_t collected_segments;
};

// A request that has been answered, or a pipeline of them that was answered at once.
struct GcRequest {
  int64_t arrival_ns;
  int64_t latency_ns;
  uint32_t size_bytes;
  uint32_t writes;
};

struct GcDecision {
  // How much of the victim to go through now.
  uint64_t budget_bytes = 0;
  // With no budget: how soon the answer changes if no request comes. Zero for never.
  int64_t ask_again_ns = 0;
};

// Decides when the collector works, and how much at a time. Its methods are called one at a time.
class GcPolicy : public Learner {
 public:
  // Whether space is short enough for it to act. While not, it is shown and asked nothing else.
  virtual bool is_engaged(const GcSpace& space) const = 0;
  // How many bytes of the victim to go through because of this request.
  virtual uint64_t after_request(const GcRequest& /*request*/, const GcSpace& /*space*/) {
    return 0;
  }
  // Asked after each request and each slice. `quiet_ns` is the time since the last answer.
  virtual GcDecision between_requests(int64_t /*quiet_ns*/, const GcSpace& /*space*/) { return {}; }
};

}  // namespace nearstore

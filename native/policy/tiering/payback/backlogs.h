#pragma once

#include "policy/tiering/payback/tier_costs.h"

namespace nearstore {

// For each tier, how much its device's time counts now: from near zero to one.
using Pressures = std::array<double, kMaxTiers>;

// Estimates how much work each device has in hand. A mean of past waits would learn of a burst
// late, and never that a device which gets no requests has caught up.
class Backlogs {
 public:
  explicit Backlogs(const TierCosts& costs) : costs_(costs) {}

  // A latency gives the length of a queue: of the next tier's, if it waited for an eviction.
  void note_request(const Request& request, bool has_evicted, int64_t now_ns) {
    if (!std::isfinite(request.latency_ns)) return;
    size_t waited_for = request.object.tier;
    if (has_evicted && waited_for + 1 < kMaxTiers) {
      add(request.object.tier, request.is_write, request.object.size_bytes, now_ns);
      ++waited_for;
    }
    free_at_ns_.at(waited_for) = now_ns + request.latency_ns;
  }

  void note_move(TierIndex from, TierIndex to, double size_bytes, int64_t now_ns) {
    add(from, false, size_bytes, now_ns);
    add(to, true, size_bytes, now_ns);
  }

  // A burst lasts as long as its busiest device needs, so work for another costs little.
  Pressures pressures(int64_t now_ns) const {
    Pressures pressures{};
    // With one usual request on top, devices that are all idle count alike.
    const double usual_ns = std::max(costs_.usual_service_ns(), 1.0);
    for (size_t tier = 0; tier < kMaxTiers; ++tier)
      pressures[tier] = waiting_ns(tier, now_ns) + usual_ns;
    const double longest_ns = std::ranges::max(pressures);
    for (double& pressure : pressures)
      pressure /= longest_ns;
    return pressures;
  }

 private:
  double waiting_ns(size_t tier, int64_t now_ns) const {
    return std::max(free_at_ns_.at(tier) - now_ns, 0.0);
  }

  void add(TierIndex tier, bool is_write, double size_bytes, int64_t now_ns) {
    free_at_ns_.at(tier) =
        now_ns + waiting_ns(tier, now_ns) + costs_.service_ns(tier, is_write, size_bytes);
  }

  const TierCosts& costs_;
  std::array<double, kMaxTiers> free_at_ns_{};
};

}  // namespace nearstore

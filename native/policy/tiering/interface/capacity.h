#pragma once

#include "policy/tiering/interface/tiering_policy.h"

namespace nearstore {

// Less than zero for a tier that is over its capacity.
inline double free_bytes(const TierState& tier) {
  return static_cast<double>(tier.capacity_bytes) - tier.used_bytes;
}

// The nearest slower tier that can take that much. All but the slowest can evict to do so.
inline std::optional<TierIndex> next_tier_down(TierIndex tier, double size_bytes,
                                               const Situation& situation) {
  for (size_t to = tier + 1; to < situation.tiers.size(); ++to) {
    const TierState& state = situation.tiers[to];
    const bool is_last = to + 1 == situation.tiers.size();
    const double room_bytes = is_last ? free_bytes(state) : state.capacity_bytes;
    if (size_bytes <= room_bytes) return static_cast<TierIndex>(to);
  }
  return std::nullopt;
}

}  // namespace nearstore

#pragma once

#include "policy/tiering/harmonia/agent.h"
#include "policy/tiering/harmonia/features.h"
#include "policy/tiering/harmonia/latency_scale.h"

namespace nearstore::harmonia {

// The first agent: chooses the tier of each write, and is rewarded by that write's latency.
class Placement {
 public:
  Placement(ObjectTable& objects, size_t tier_count, uint64_t seed)
      : objects_(objects), agent_(Role::kPlacement, tier_count, seed) {}

  Agent& agent() { return agent_; }
  const Agent& agent() const { return agent_; }

  TierIndex place(const Object& object, const Situation& situation) {
    const Features state = observe(object, situation);
    if (is_rewarded_) {
      last_.next_state = state;
      agent_.remember(last_);
    }
    last_.state = state;
    last_.action = agent_.choose(state, fastest_that_suits(object, situation), situation);
    awaited_ = object.id;
    is_rewarded_ = false;
    return last_.action;
  }

  void on_request(const Request& request) {
    if (!request.is_write || request.object.id != awaited_) return;
    last_.reward = scales_[size_bin(request.object.size_bytes)].reward(request.latency_ns);
    awaited_ = 0;
    is_rewarded_ = true;
  }

 private:
  // An object that would push out more than this part of a tier goes to the next.
  static constexpr uint64_t kLargestPart = 8;

  static TierIndex fastest_that_suits(const Object& object, const Situation& situation) {
    TierIndex tier = 0;
    for (; tier + 1U < situation.tiers.size(); ++tier) {
      const TierState& state = situation.tiers[tier];
      if (state.capacity_bytes == 0) continue;
      if (object.size_bytes <= state.capacity_bytes / kLargestPart) break;
      if (state.used_bytes + object.size_bytes <= state.capacity_bytes) break;
    }
    return tier;
  }

  Features observe(const Object& object, const Situation& situation) {
    const Entry* known = objects_.find(object.id);
    Entry entry = known != nullptr ? *known : Entry{};
    const uint64_t freed_bytes = object.tier == 0 ? entry.size_bytes : 0;
    const uint64_t growth_bytes = object.size_bytes - std::min(object.size_bytes, freed_bytes);
    entry.size_bytes = object.size_bytes;
    entry.tier = object.tier;
    entry.was_written_last = true;
    entry.gap = 0;
    const int room = room_bin(situation.tiers[0], growth_bytes);
    return features_of(entry, objects_.now(), room, situation.tiers.size());
  }

  ObjectTable& objects_;
  Agent agent_;
  // One for each size, or a small write would look like a good choice.
  std::array<LatencyScale, kSizeBins> scales_;
  Experience last_{};
  ObjectId awaited_ = 0;
  bool is_rewarded_ = false;
};

}  // namespace nearstore::harmonia

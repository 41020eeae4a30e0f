#include "policy/tiering/harmonia/delayed_reward.h"

#include <cmath>

namespace nearstore::harmonia {
namespace {

// The paper's n.
constexpr Tick kLatencyWindow = 50;
constexpr Tick kMinHorizon = 200;
constexpr Tick kMaxHorizon = 100'000;
// Of each kind of decision: how many are watched in a horizon at most, and how many in a burst.
constexpr Tick kWatchesPerHorizon = 1000;
constexpr Tick kWatchBurst = 32;
constexpr Tick kMinWatchSpacing = 8;
constexpr int kMaxFinishedPerRequest = 4;

// The unit of reward is one use of the object in the pool, in place of the slowest tier.
constexpr float kMaxUses = 3;
constexpr float kMaxRent = 1.5F;
constexpr float kMoveCost = 0.1F;
// Low, since one move among many is a small part of what makes those requests fast or slow.
constexpr float kLatencyWeight = 0.25F;

// 1 for the pool, and 0 for the slowest tier.
float speed_of(TierIndex tier, const Situation& situation) {
  return 1 - static_cast<float>(tier) / static_cast<float>(situation.tiers.size() - 1);
}

// Inversely proportional to the mean of the two intervals, and 1 at most.
float ping_pong_penalty(const Entry& entry, Tick now) {
  const Tick mean_interval = (access_interval(entry, now) + now - entry.moved_at) / 2;
  return kLatencyWindow / static_cast<float>(std::max(kLatencyWindow, mean_interval));
}

// What the object's room would be worth to others, in uses. It is nothing in a tier with plenty.
float rent(const Entry& entry, TierIndex tier, size_t neighbours, const Situation& situation) {
  const TierState& state = situation.tiers[tier];
  const float scarcity = 1 - static_cast<float>(room_bin(state)) / (kRoomBins - 1);
  const float mean_bytes =
      static_cast<float>(state.used_bytes + 1) / static_cast<float>(neighbours + 1);
  const float bulk = std::sqrt(static_cast<float>(entry.size_bytes + 1) / mean_bytes);
  return kMaxRent * std::min(1.0F, scarcity * scarcity * bulk);
}

}  // namespace

Tick DelayedReward::horizon() const {
  return std::clamp<Tick>(2 * objects_.count(0), kMinHorizon, kMaxHorizon);
}

void DelayedReward::watch(const Entry& entry, TierIndex to, const Situation& situation) {
  const Tick now = objects_.now();
  const Tick spacing = std::max(kMinWatchSpacing, horizon() / kWatchesPerHorizon);
  Tick& next_at = next_watch_at_[to == entry.tier ? 1 : (to < entry.tier ? 2 : 0)];
  if (next_at > now + kWatchBurst * spacing) return;
  next_at = std::max(next_at, now) + spacing;

  float reward = -speed_of(to, situation) * rent(entry, to, objects_.count(to), situation);
  if (to != entry.tier) reward -= ping_pong_penalty(entry, now) + kMoveCost;
  const Features state =
      features_of(entry, now, room_bin(situation.tiers[0]), situation.tiers.size());
  awaiting_latencies_.push_back({.experience = {.state = state, .action = to, .reward = reward},
                                 .id = entry.id,
                                 .from = entry.tier,
                                 .reads = entry.reads,
                                 .writes = entry.writes,
                                 .started_at = now,
                                 .elapsed_before_ns = elapsed_ns_});
}

void DelayedReward::on_request(double latency_ns, const Situation& situation) {
  if (std::isfinite(latency_ns)) elapsed_ns_ += latency_ns;
  const auto is_due = [&](const std::deque<Watch>& watches, Tick wait) {
    return !watches.empty() && objects_.now() - watches.front().started_at >= wait;
  };
  while (is_due(awaiting_latencies_, kLatencyWindow)) {
    Watch& watch = awaiting_latencies_.front();
    watch.experience.reward +=
        kLatencyWeight * scale_.reward(elapsed_ns_ - watch.elapsed_before_ns);
    awaiting_uses_.push_back(watch);
    awaiting_latencies_.pop_front();
  }
  for (int done = 0; done < kMaxFinishedPerRequest && is_due(awaiting_uses_, horizon()); ++done) {
    finish(awaiting_uses_.front(), situation);
    awaiting_uses_.pop_front();
  }
}

void DelayedReward::finish(Watch& watch, const Situation& situation) {
  Experience& experience = watch.experience;
  experience.next_state = experience.state;
  if (const Entry* entry = objects_.find(watch.id)) {
    // The counts start again for an object that was removed and written anew.
    const auto reads = static_cast<float>(entry->reads - std::min(entry->reads, watch.reads));
    const auto writes = static_cast<float>(entry->writes - std::min(entry->writes, watch.writes));
    // A write is placed afresh, so it gains nothing from a move up, but it undoes a move down.
    const float gain = reads * speed_of(experience.action, situation) +
                       writes * speed_of(std::max(experience.action, watch.from), situation);
    experience.reward += gain * kMaxUses / std::max(kMaxUses, reads + writes);
    experience.next_state =
        features_of(*entry, objects_.now(), room_bin(situation.tiers[0]), situation.tiers.size());
  }
  agent_.remember(experience);
}

}  // namespace nearstore::harmonia

#pragma once

#include "policy/tiering/payback/backlogs.h"
#include "policy/tiering/payback/reuse_model.h"
#include "policy/tiering/payback/tier_costs.h"
#include "policy/tiering/tracking/object_sampler.h"

namespace nearstore {

// Says in nanoseconds what an object's place on a tier is worth, and what room there costs.
class CostModel {
 public:
  using Entry = ObjectSampler<Usage>::Entry;

  CostModel(ObjectSampler<Usage>& objects, ReuseModel& reuse, const TierCosts& costs)
      : objects_(objects), reuse_(reuse), costs_(costs) {}

  // The time that each of its bytes would save on the tier, for each request that goes by.
  double worth(const Entry& entry, TierIndex tier) {
    const auto below = static_cast<TierIndex>(std::min<size_t>(tier + 1, kMaxTiers - 1));
    return reuse_.hit_rate(entry.history) * hit_ns(tier, below, entry.size_bytes) /
           entry.size_bytes;
  }

  // The worth of what the tier is giving up.
  double rent(TierIndex tier) const { return margins_[tier].rent; }

  // The least worth of a sample, which also keeps the rent up to date. Null for an empty tier.
  Entry* least_worth(TierIndex tier) {
    Entry* victim = nullptr;
    double least = 0;
    objects_.sample(tier, kSamples, [&](Entry& entry) {
      const double entry_worth = worth(entry, tier);
      if (victim != nullptr && entry_worth >= least) return;
      victim = &entry;
      least = entry_worth;
    });
    if (victim == nullptr) return nullptr;
    Margin& margin = margins_[tier];
    if (margin.victim_bytes == 0) margin.victim_bytes = victim->size_bytes;
    margin.rent += kLatestWeight * (least - margin.rent);
    margin.victim_bytes += kLatestWeight * (victim->size_bytes - margin.victim_bytes);
    return victim;
  }

  // What its later requests would save on one tier instead of another, less the rent.
  double stay_ns(const Usage& usage, double size_bytes, TierIndex tier, TierIndex instead,
                 double rent) {
    const double each_ns = hit_ns(tier, instead, size_bytes);
    return each_ns * reuse_.net_hits(usage, rent * size_bytes / each_ns);
  }

  // The devices' time for clearing that much of the tier, in victims of the usual size.
  double eviction_ns(TierIndex tier, double size_bytes) const {
    const double victim_bytes = usual_victim_bytes(tier, size_bytes);
    return size_bytes / victim_bytes * costs_.move_ns(tier, tier + 1, victim_bytes);
  }

  // The same if it must be done now, with each device's time at its pressure.
  double eviction_now_ns(TierIndex tier, double size_bytes, const Pressures& pressures) const {
    const double victim_bytes = usual_victim_bytes(tier, size_bytes);
    return size_bytes / victim_bytes * move_now_ns(tier, tier + 1, victim_bytes, pressures);
  }

  double move_now_ns(TierIndex from, TierIndex to, double size_bytes,
                     const Pressures& pressures) const {
    return pressures.at(from) * costs_.service_ns(from, false, size_bytes) +
           pressures.at(to) * costs_.service_ns(to, true, size_bytes);
  }

 private:
  static constexpr int kSamples = 32;
  static constexpr double kLatestWeight = 0.1;
  // Tiers are in order of speed, whatever a noisy estimate says.
  static constexpr double kLeastSaving = 0.1;

  struct Margin {
    double rent = 0;
    double victim_bytes = 0;
  };

  double usual_victim_bytes(TierIndex tier, double otherwise_bytes) const {
    const double usual_bytes = margins_[tier].victim_bytes;
    return usual_bytes > 0 ? usual_bytes : otherwise_bytes;
  }

  double hit_ns(TierIndex tier, TierIndex instead, double size_bytes) const {
    const double slower_ns = costs_.request_ns(instead, false, size_bytes);
    return std::max(slower_ns - costs_.request_ns(tier, false, size_bytes),
                    kLeastSaving * slower_ns);
  }

  ObjectSampler<Usage>& objects_;
  ReuseModel& reuse_;
  const TierCosts& costs_;
  std::array<Margin, kMaxTiers> margins_;
};

}  // namespace nearstore

#pragma once

#include <algorithm>
#include <array>
#include <cmath>

#include "policy/tiering/interface/tiering_policy.h"

namespace nearstore {

// Estimates from served requests what a transfer costs on each tier.
class TierCosts {
 public:
  void observe(const Request& request, const Situation& situation) {
    if (!std::isfinite(request.latency_ns) || request.latency_ns <= 0) return;
    Tier& tier = tiers_.at(request.object.tier);
    Floor& floor = request.is_write ? tier.writes : tier.reads;
    lower(floor.fixed_ns, request.latency_ns);
    lower(floor.byte_ns, request.latency_ns / std::max<uint64_t>(request.object.size_bytes, 1));

    if (request.object.tier >= situation.tiers.size()) return;
    const double queue_ns = situation.tiers[request.object.tier].queue_ns;
    if (!std::isfinite(queue_ns)) return;
    tier.requests = std::min(tier.requests + 1, kRememberedRequests);
    const double own_ns =
        service_ns(request.object.tier, request.is_write, request.object.size_bytes);
    tier.wait_ns += (queue_ns - tier.wait_ns) / tier.requests;
    tier.service_ns += (own_ns - tier.service_ns) / tier.requests;
  }

  // How long it occupies the device.
  double service_ns(TierIndex tier, bool is_write, double size_bytes) const {
    // A tier that has served nothing is guessed from the nearest that has.
    constexpr int kTiers = kMaxTiers;
    for (int distance = 0; distance < kTiers; ++distance) {
      for (const int other : {tier - distance, tier + distance}) {
        if (other < 0 || other >= kTiers) continue;
        const double seen_ns = seen_service_ns(other, is_write, size_bytes);
        if (seen_ns > 0) return distance == 0 ? seen_ns : seen_ns * slowdown(tier - other);
      }
    }
    return slowdown(tier);
  }

  double move_ns(TierIndex from, TierIndex to, double size_bytes) const {
    return scarcity(from) * service_ns(from, false, size_bytes) +
           scarcity(to) * service_ns(to, true, size_bytes);
  }

  // What a request costs: its service, and its own wait, which is the same at any size.
  double request_ns(TierIndex tier, bool is_write, double size_bytes) const {
    const double wait_ns = busyness(tier) * tiers_[tier].service_ns;
    return scarcity(tier) * (service_ns(tier, is_write, size_bytes) + kWaitWeight * wait_ns);
  }

  // Of a recent request, on the device where that is longest.
  double usual_service_ns() const {
    return std::ranges::max(tiers_, {}, &Tier::service_ns).service_ns;
  }

  // The share of latency that is waiting, which is how much of a move's time requests pay for.
  double busyness(TierIndex tier) const {
    const Tier& seen = tiers_[tier];
    return seen.wait_ns > 0 ? seen.wait_ns / (seen.wait_ns + seen.service_ns) : 0;
  }

 private:
  static constexpr double kDrift = 1.0001;
  static constexpr double kGuessedRatio = 4;
  static constexpr double kRememberedRequests = 2000;
  static constexpr double kLeastScarcity = 0.1;
  static constexpr double kWaitWeight = 0.5;

  // The least that has been seen, which is without any wait. Zero until then.
  struct Floor {
    double fixed_ns = 0;
    double byte_ns = 0;
  };

  struct Tier {
    Floor reads;
    Floor writes;
    double requests = 0;
    double wait_ns = 0;
    double service_ns = 0;
  };

  // A device's time counts for less while the slower ones have the longer queues.
  double scarcity(size_t tier) const {
    double longest_ns = 0;
    for (size_t other = tier + 1; other < kMaxTiers; ++other) {
      longest_ns = std::max(longest_ns, tiers_[other].wait_ns);
    }
    const double own_ns = tiers_[tier].wait_ns + tiers_[tier].service_ns;
    return own_ns < longest_ns ? std::max(own_ns / longest_ns, kLeastScarcity) : 1;
  }

  static double slowdown(int tiers_down) { return std::pow(kGuessedRatio, tiers_down); }

  // It creeps up, so that a device that has slowed is noticed.
  static void lower(double& least, double latest) {
    least = least == 0 ? latest : std::min(least * kDrift, latest);
  }

  double seen_service_ns(size_t tier, bool is_write, double size_bytes) const {
    const Tier& seen = tiers_[tier];
    const bool as_write = is_write ? seen.writes.fixed_ns > 0 : seen.reads.fixed_ns == 0;
    const Floor& floor = as_write ? seen.writes : seen.reads;
    return std::max(floor.fixed_ns, floor.byte_ns * size_bytes);
  }

  std::array<Tier, kMaxTiers> tiers_;
};

}  // namespace nearstore

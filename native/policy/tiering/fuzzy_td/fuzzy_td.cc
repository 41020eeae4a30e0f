#include "policy/tiering/fuzzy_td/fuzzy_td.h"

#include <cmath>

#include "policy/tiering/interface/capacity.h"

namespace nearstore {
namespace {

// Steps are counted in requests, so that nothing depends on how fast they come.
constexpr int kRequestsInStep = 256;
constexpr int kLeastRequestsToLearn = 5;
constexpr int kFuzzySamples = 32;
constexpr size_t kMaxVictims = 4;

// The shares of a tier that are kept free, in idle time and while requests wait.
constexpr double kIdleHeadroom = 0.06;
constexpr double kBusyHeadroom = 0.03;
// An object may take this share of what is free, so the last bytes go to the smallest.
constexpr double kMostOfFree = 0.3;
// A larger one holds up others or waits for its victims, and needs this many times their merit.
constexpr double kMeritToDisplace = 100;

FuzzyCost::State state_of(const HeatTotals& totals, const TierState& tier) {
  const double objects = std::max(totals.objects, 1.0);
  return {totals.temperature / objects, totals.weighted / objects, tier.queue_ns};
}

// The mean time of a write without its wait, over the mean size of a request.
double ns_per_byte(const HeatTotals& totals, const TierState& tier) {
  if (totals.weighted <= 0) return 0;
  return std::max(tier.write_ns - tier.queue_ns, 0.0) * totals.temperature / totals.weighted;
}

}  // namespace

void FuzzyTdPolicy::on_request(const Request& request, const Situation& situation) {
  SizeTemperaturePolicy::on_request(request, situation);
  Agent& agent = agents_.at(request.object.tier);
  agent.weighted_response += request.latency_ns / std::max<uint64_t>(request.object.size_bytes, 1);
  ++agent.requests;
  if (++requests_in_step_ >= kRequestsInStep) end_step(situation);
}

std::optional<Move> FuzzyTdPolicy::next_move(const Situation& situation, bool is_idle) {
  if (const auto move = cleaning(situation, is_idle ? kIdleHeadroom : kBusyHeadroom)) return move;
  return SizeTemperaturePolicy::next_move(situation, is_idle);
}

// From the bottom up, so that what goes down finds room.
std::optional<Move> FuzzyTdPolicy::cleaning(const Situation& situation, double headroom_share) {
  for (auto tier = static_cast<TierIndex>(situation.tiers.size() - 1); tier-- > 0;) {
    // Size-temperature replacement would fill the headroom with anything.
    if (!agents_[tier].cost.is_trained() || !agents_[tier + 1].cost.is_trained()) continue;
    const TierState& state = situation.tiers[tier];
    if (free_bytes(state) >= headroom_share * state.capacity_bytes) continue;
    const auto sample = temperatures_.sample(tier, kFuzzySamples);
    if (sample.empty()) continue;
    const Entry& victim = *sample.front();
    if (const auto to = next_tier_down(tier, victim.size_bytes, situation))
      return Move{victim.id, *to};
  }
  return std::nullopt;
}

void FuzzyTdPolicy::end_step(const Situation& situation) {
  requests_in_step_ = 0;
  for (size_t tier = 0; tier < situation.tiers.size(); ++tier) {
    Agent& agent = agents_.at(tier);
    if (agent.requests < kLeastRequestsToLearn) continue;
    const FuzzyCost::State state =
        state_of(temperatures_.totals(static_cast<TierIndex>(tier)), situation.tiers[tier]);
    if (agent.state)
      agent.cost.learn(*agent.state, agent.weighted_response / agent.requests, state);
    agent.state = state;
    agent.weighted_response = 0;
    agent.requests = 0;
  }
}

std::optional<FuzzyTdPolicy::Victims> FuzzyTdPolicy::judge(const Upgrade& upgrade,
                                                           const Situation& situation) {
  if (!agents_[upgrade.from].cost.is_trained() || !agents_[upgrade.to].cost.is_trained()) {
    return SizeTemperaturePolicy::judge(upgrade, situation);
  }
  Victims victims;
  const TierState& faster = situation.tiers[upgrade.to];
  if (upgrade.size_bytes <= kMostOfFree * free_bytes(faster)) return victims;
  const double headroom_bytes = kIdleHeadroom * faster.capacity_bytes;
  double lacking_bytes = std::min(upgrade.size_bytes, upgrade.lacking_bytes + headroom_bytes);
  if (lacking_bytes <= 0) return victims;
  const double most_merit = merit(upgrade.temperature, upgrade.size_bytes) / kMeritToDisplace;
  for (const Entry* entry : temperatures_.sample(upgrade.to, kFuzzySamples)) {
    if (lacking_bytes <= 0 || victims.size() == kMaxVictims) break;
    if (merit(entry->history.temperature, entry->size_bytes) > most_merit) break;
    victims.push_back(entry);
    lacking_bytes -= entry->size_bytes;
  }
  if (lacking_bytes > 0) return std::nullopt;

  const double change = cost_change(upgrade, victims, situation);
  if (!std::isfinite(change)) return SizeTemperaturePolicy::judge(upgrade, situation);
  if (change >= 0) return std::nullopt;
  return victims;
}

// The left side of inequality 2, less its right side.
double FuzzyTdPolicy::cost_change(const Upgrade& upgrade, const Victims& victims,
                                  const Situation& situation) const {
  double change = 0;
  for (const TierIndex tier : {upgrade.to, upgrade.from}) {
    const double sign = tier == upgrade.to ? 1 : -1;
    HeatTotals staying = temperatures_.totals(tier);
    if (tier == upgrade.from) {
      const Entry* known = upgrade.entry;
      if (known != nullptr && known->is_shelved && known->tier == tier) {
        staying.add(known->size_bytes, known->history.temperature, -1);
      }
      staying.add(upgrade.size_bytes, upgrade.temperature, 1);
    }
    HeatTotals moved = staying;
    moved.add(upgrade.size_bytes, upgrade.temperature, sign);
    double extra_bytes = sign * upgrade.size_bytes;
    for (const Entry* victim : victims) {
      moved.add(victim->size_bytes, victim->history.temperature, -sign);
      extra_bytes += victim->size_bytes;
    }
    const FuzzyCost::State before = state_of(staying, situation.tiers[tier]);
    FuzzyCost::State after = state_of(moved, situation.tiers[tier]);
    after[2] += extra_bytes * ns_per_byte(staying, situation.tiers[tier]);
    const FuzzyCost& cost = agents_[tier].cost;
    change += cost.at(after) * after[0] - cost.at(before) * before[0];
  }
  return change;
}

std::vector<float> FuzzyTdPolicy::parameters() const {
  constexpr size_t kEach = FuzzyCost::kParameters;
  std::vector<float> parameters(tier_count_ * kEach);
  for (size_t tier = 0; tier < tier_count_; ++tier) {
    agents_.at(tier).cost.save(std::span(parameters).subspan(tier * kEach).first<kEach>());
  }
  return parameters;
}

bool FuzzyTdPolicy::load(std::span<const float> parameters) {
  constexpr size_t kEach = FuzzyCost::kParameters;
  if (parameters.size() != tier_count_ * kEach) return false;
  std::array<Agent, kMaxTiers> loaded;
  for (size_t tier = 0; tier < tier_count_; ++tier) {
    if (!loaded.at(tier).cost.load(parameters.subspan(tier * kEach).first<kEach>())) return false;
  }
  agents_ = loaded;
  return true;
}

}  // namespace nearstore

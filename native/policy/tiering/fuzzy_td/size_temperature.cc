#include "policy/tiering/fuzzy_td/size_temperature.h"

namespace nearstore {
namespace {

constexpr int kSamples = 32;
// An upgrade rides on a write for nothing. One that is only read would wait for ever, though.
constexpr int kReadsBeforeMove = 4;

}  // namespace

TierIndex SizeTemperaturePolicy::place(const Object& object, const Situation& situation) {
  const double temperature = temperatures_.if_requested(temperatures_.find(object.id));
  return destination(object, temperature, situation);
}

void SizeTemperaturePolicy::on_request(const Request& request, const Situation& /*situation*/) {
  const Entry& entry = temperatures_.record(request);
  if (entry.tier != 0 && entry.history.reads_since_write >= kReadsBeforeMove) {
    candidates_.add(entry.id);
  }
}

void SizeTemperaturePolicy::on_located(const Object& object, const Situation& /*situation*/) {
  temperatures_.locate(object);
}

std::optional<ObjectId> SizeTemperaturePolicy::evict(TierIndex tier,
                                                     const Situation& /*situation*/) {
  Entry* victim = nullptr;
  for (const ObjectId id : planned_victims_) {
    Entry* planned = temperatures_.find(id);
    if (planned != nullptr && planned->is_shelved && planned->tier == tier) victim = planned;
  }
  if (victim == nullptr) {
    const auto sample = temperatures_.sample(tier, kSamples);
    if (sample.empty()) return std::nullopt;
    victim = sample.front();
  }
  std::erase(planned_victims_, victim->id);
  temperatures_.withdraw(*victim);
  return victim->id;
}

std::optional<Move> SizeTemperaturePolicy::next_move(const Situation& situation, bool is_idle) {
  if (!is_idle) return std::nullopt;
  return candidates_.first_move([&](ObjectId id) -> std::optional<Move> {
    const Entry* entry = temperatures_.find(id);
    if (entry == nullptr || !entry->is_shelved) return std::nullopt;
    const TierIndex to =
        destination({id, entry->size_bytes, entry->tier}, entry->history.temperature, situation);
    if (to >= entry->tier) return std::nullopt;
    return Move{id, to};
  });
}

// The fastest tier that will have it.
TierIndex SizeTemperaturePolicy::destination(const Object& object, double temperature,
                                             const Situation& situation) {
  planned_victims_.clear();
  const auto from =
      static_cast<TierIndex>(std::min<size_t>(object.tier, situation.tiers.size() - 1));
  const double size_bytes = ObjectSampler<Heat>::clamp_size(object.size_bytes);
  const Entry* entry = temperatures_.find(object.id);
  for (TierIndex to = 0; to < from; ++to) {
    const TierState& tier = situation.tiers[to];
    if (size_bytes > tier.capacity_bytes) continue;
    const double lacking_bytes = size_bytes + tier.used_bytes - tier.capacity_bytes;
    const auto victims =
        judge({size_bytes, temperature, entry, from, to, lacking_bytes}, situation);
    if (!victims) continue;
    for (const Entry* victim : *victims)
      planned_victims_.push_back(victim->id);
    return to;
  }
  return from;
}

std::optional<SizeTemperaturePolicy::Victims> SizeTemperaturePolicy::judge(
    const Upgrade& upgrade, const Situation& /*situation*/) {
  if (upgrade.lacking_bytes <= 0) return Victims{};
  const HeatTotals& slower = temperatures_.totals(upgrade.from);
  if (slower.temperature > upgrade.temperature * slower.objects) return std::nullopt;

  Victims smaller;
  for (const Entry* entry : temperatures_.sample(upgrade.to, kSamples)) {
    if (entry->history.temperature >= upgrade.temperature) continue;
    if (entry->size_bytes >= upgrade.size_bytes) return Victims{entry};
    smaller.push_back(entry);
  }
  std::ranges::stable_sort(smaller, std::greater(), &Entry::size_bytes);
  smaller.resize(std::min<size_t>(smaller.size(), 2));
  double freed_bytes = 0;
  for (const Entry* entry : smaller)
    freed_bytes += entry->size_bytes;
  if (freed_bytes < upgrade.lacking_bytes) return std::nullopt;
  return smaller;
}

}  // namespace nearstore

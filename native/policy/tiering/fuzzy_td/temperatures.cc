#include "policy/tiering/fuzzy_td/temperatures.h"

namespace nearstore {
namespace {

// The weight of the past in the smoothed gap.
constexpr double kMemory = 0.3;
// What a first request's gap is taken to be, as a share of the number of objects.
constexpr double kFirstGap = 0.1;
// An object that has waited this many of its gaps is taken to have cooled.
constexpr double kPatienceGaps = 1.5;

}  // namespace

Temperatures::Entry& Temperatures::locate(const Object& object) {
  if (Entry* known = find(object.id)) withdraw(*known);
  Entry& entry = objects_.shelve(object);
  totals_[entry.tier].add(entry.size_bytes, entry.history.temperature, 1);
  return entry;
}

Temperatures::Entry& Temperatures::record(const Request& request) {
  Entry& entry = locate(request.object);
  set_temperature(entry, if_requested(&entry));
  Heat& heat = entry.history;
  heat.used_at = clock_++;
  if (heat.reads_since_write < UINT8_MAX) ++heat.reads_since_write;
  if (request.is_write) heat.reads_since_write = 0;
  if (Entry* other = objects_.next_in_round()) cool(*other);
  return entry;
}

void Temperatures::forget(ObjectId id) {
  Entry* entry = find(id);
  if (entry == nullptr) return;
  withdraw(*entry);
  objects_.erase(*entry);
}

void Temperatures::withdraw(Entry& entry) {
  if (entry.is_shelved) totals_[entry.tier].add(entry.size_bytes, entry.history.temperature, -1);
  objects_.unshelve(entry);
}

float Temperatures::if_requested(const Entry* entry) const {
  if (entry == nullptr || entry->history.temperature == 0) {
    return static_cast<float>(1 / (kFirstGap * (objects_.size() + 1.0)));
  }
  const double gap = clock_ - entry->history.used_at;
  return static_cast<float>(1 / (kMemory / entry->history.temperature + (1 - kMemory) * gap));
}

std::span<Temperatures::Entry* const> Temperatures::sample(TierIndex tier, int count) {
  sample_.clear();
  objects_.sample(tier, count, [&](Entry& entry) {
    cool(entry);
    sample_.push_back(&entry);
  });
  std::ranges::sort(sample_, {}, [](const Entry* entry) {
    return std::pair(merit(entry->history.temperature, entry->size_bytes), entry->id);
  });
  sample_.erase(std::unique(sample_.begin(), sample_.end()), sample_.end());
  return sample_;
}

void Temperatures::set_temperature(Entry& entry, float temperature) {
  HeatTotals& totals = totals_[entry.tier];
  totals.add(entry.size_bytes, entry.history.temperature, -1);
  entry.history.temperature = temperature;
  totals.add(entry.size_bytes, temperature, 1);
}

// Equation 1 acts on requests only, and would leave an abandoned object hot for ever.
void Temperatures::cool(Entry& entry) {
  const double gaps = (clock_ - entry.history.used_at) / kPatienceGaps;
  if (entry.history.temperature * gaps > 1) set_temperature(entry, static_cast<float>(1 / gaps));
}

}  // namespace nearstore

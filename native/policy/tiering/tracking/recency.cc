#include "policy/tiering/tracking/recency.h"

namespace nearstore {

void Recency::touch(const Object& object) {
  std::list<ObjectId>& order = oldest_first_.at(object.tier);
  const auto [entry, is_new] = places_.try_emplace(object.id);
  Place& place = entry->second;
  if (is_new) {
    place.position = order.insert(order.end(), object.id);
  } else {
    order.splice(order.end(), oldest_first_[place.tier], place.position);
  }
  place.tier = object.tier;
}

void Recency::forget(ObjectId id) {
  const auto found = places_.find(id);
  if (found == places_.end()) return;
  oldest_first_[found->second.tier].erase(found->second.position);
  places_.erase(found);
}

std::optional<ObjectId> Recency::take_oldest(TierIndex tier) {
  if (oldest_first_.at(tier).empty()) return std::nullopt;
  const ObjectId id = oldest_first_[tier].front();
  forget(id);
  return id;
}

}  // namespace nearstore

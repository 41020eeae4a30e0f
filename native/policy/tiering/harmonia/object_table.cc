#include "policy/tiering/harmonia/object_table.h"

#include <algorithm>

namespace nearstore::harmonia {

Entry* ObjectTable::find(ObjectId id) {
  const auto found = entries_.find(id);
  return found == entries_.end() ? nullptr : &found->second;
}

Entry* ObjectTable::sample(TierIndex tier, uint64_t random) const {
  const std::vector<Entry*>& members = tiers_[tier].members;
  return members.empty() ? nullptr : members[random % members.size()];
}

void ObjectTable::record(const Request& request) {
  ++now_;
  Entry& entry = locate(request.object);
  if (entry.used_at != 0) {
    entry.gap = static_cast<uint32_t>(std::min<Tick>(now_ - entry.used_at, UINT32_MAX));
  }
  entry.used_at = now_;
  entry.was_written_last = request.is_write;
  ++(request.is_write ? entry.writes : entry.reads);
}

Entry& ObjectTable::locate(const Object& object) {
  Tier& tier = tiers_.at(object.tier);
  const auto [found, is_new] = entries_.try_emplace(object.id);
  Entry& entry = found->second;
  if (!is_new && entry.tier != object.tier) {
    unlist(entry);
    entry.moved_at = now_;
  }
  entry.id = object.id;
  entry.size_bytes = object.size_bytes;
  entry.tier = object.tier;
  if (entry.is_listed) {
    unlink(entry);
  } else {
    entry.position = static_cast<uint32_t>(tier.members.size());
    tier.members.push_back(&entry);
    entry.is_listed = true;
  }
  entry.older = tier.newest;
  entry.newer = nullptr;
  (tier.newest != nullptr ? tier.newest->newer : tier.oldest) = &entry;
  tier.newest = &entry;
  return entry;
}

void ObjectTable::unlist(Entry& entry) {
  if (!entry.is_listed) return;
  unlink(entry);
  std::vector<Entry*>& members = tiers_[entry.tier].members;
  members.back()->position = entry.position;
  members[entry.position] = members.back();
  members.pop_back();
  entry.is_listed = false;
}

void ObjectTable::forget(ObjectId id) {
  const auto found = entries_.find(id);
  if (found == entries_.end()) return;
  unlist(found->second);
  entries_.erase(found);
}

void ObjectTable::unlink(Entry& entry) {
  Tier& tier = tiers_[entry.tier];
  (entry.older != nullptr ? entry.older->newer : tier.oldest) = entry.newer;
  (entry.newer != nullptr ? entry.newer->older : tier.newest) = entry.older;
}

}  // namespace nearstore::harmonia

#include "store/migration/locator.h"

#include "store/tiers/object_id.h"

namespace nearstore {
namespace {

// A shard stays locked for this many reads of the pool.
constexpr uint32_t kSlotsPerLock = 64;
constexpr int kLocksPerStep = 64;

}  // namespace

std::optional<Located> locate(Store& store, ObjectId id, std::optional<TierIndex> preferred) {
  const ObjectAddress address = ObjectAddress::of(id, store.accounts);
  std::optional<Located> found;
  const std::lock_guard lock(address.shard.lock);
  address.shard.table.find(address.hash, [&](const Slot& slot) {
    const std::optional<Record> record = store.pool.segments.record_at(slot.location);
    const std::optional<Object> object = record ? store.tiers.describe(id, *record) : std::nullopt;
    if (object) found = {*object, &address.keyspace, std::string(record->key())};
    return object && object->tier == preferred.value_or(object->tier);
  });
  return found;
}

InventoryScan::InventoryScan(Store& store) : store_(store) {
  for (Account* account : store.accounts.all()) {
    for (Keyspace& keyspace : account->keyspaces) {
      if (keyspace.key_count > 0) keyspaces_.push_back(&keyspace);
    }
  }
}

bool InventoryScan::step(const std::function<void(const Object&)>& visit) {
  std::vector<Object> objects;
  for (int locks = 0; locks < kLocksPerStep && !keyspaces_.empty(); ++locks) {
    Keyspace& keyspace = *keyspaces_.back();
    Shard& shard = keyspace.shards[shard_index_];
    const std::lock_guard lock(shard.lock);
    const uint64_t end_hash =
        shard.table.visit_from(next_hash_, kSlotsPerLock, [&](const Slot& slot) {
          const std::optional<Record> record = store_.pool.segments.record_at(slot.location);
          if (!record) return;
          const ObjectId id = object_id_of(keyspace, shard, slot.hash);
          if (const auto object = store_.tiers.describe(id, *record)) objects.push_back(*object);
        });
    next_hash_ = end_hash % SlotTable::kHashEnd;
    if (next_hash_ == 0) shard_index_ = (shard_index_ + 1) % keyspace.shards.size();
    if (next_hash_ == 0 && shard_index_ == 0) keyspaces_.pop_back();
  }
  for (const Object& object : objects)
    visit(object);
  return !keyspaces_.empty();
}

}  // namespace nearstore

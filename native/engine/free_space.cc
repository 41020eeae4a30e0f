#include "engine/free_space.h"

#include <algorithm>

namespace nearstore {

int64_t free_space_bytes(Engine& engine) {
  const Store& store = engine.store();
  const auto left_of = [](int64_t capacity_bytes, int64_t used_bytes) {
    return std::max<int64_t>(0, capacity_bytes - used_bytes);
  };
  int64_t bytes = left_of(store.accounts.capacity_bytes(), store.accounts.used_bytes());
  const Migrator* migrator = engine.migrator();
  if (migrator == nullptr || migrator->is_pool_stuck()) return bytes;
  for (const auto& tier : store.tiers.slower()) {
    if (tier->health.has_failed()) continue;
    bytes += left_of(static_cast<int64_t>(tier->settings.capacity_bytes),
                     static_cast<int64_t>(tier->used_bytes()));
  }
  return bytes;
}

}  // namespace nearstore

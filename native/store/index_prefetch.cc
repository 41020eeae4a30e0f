#include "store/index_prefetch.h"

#include <mutex>

namespace nearstore {
namespace {

// A shard that is busy is not worth a wait.
template <typename Work>
void if_free(Shard& shard, Work work) {
  const std::unique_lock lock(shard.lock, std::try_to_lock);
  if (lock.owns_lock()) work(shard.table);
}

}  // namespace

void prefetch_keys(Keyspace& keyspace, const Media& media, std::span<const std::string_view> keys) {
  std::array<HashedKey, kMaxPrefetchedKeys> buffer;
  const std::span<HashedKey> hashed = std::span(buffer).first(std::min(keys.size(), buffer.size()));
  for (size_t at = 0; at < hashed.size(); ++at) {
    hashed[at] = keyspace.hash(keys[at]);
    if_free(*hashed[at].shard, [&](const SlotTable& table) { table.prefetch(hashed[at].hash); });
  }
  for (const HashedKey& key : hashed) {
    if_free(*key.shard, [&](const SlotTable& table) {
      const Slot* slot = table.find(key.hash, [](const Slot&) { return true; });
      if (slot == nullptr) return;
      for (const uint64_t offset : {0, 64, 112}) {
        prefetch_line(media.data() + slot->location + offset);
      }
    });
  }
}

}  // namespace nearstore

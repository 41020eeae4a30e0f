#include "store/index/index_prefetch.h"

#include <mutex>

#include "system/prefetch.h"

namespace nearstore {
namespace {

constexpr std::array<size_t, 1> kSlotLines = {0};
// Enough for a small record, wherever in a line it starts.
constexpr std::array<size_t, 3> kRecordLines = {0, 64, 112};

// Takes all the locks before the first prefetch, since a lock waits for the loads before it.
template <typename AddressIn>
void prefetch_each(std::span<const HashedKey> keys, std::span<const size_t> offsets,
                   AddressIn address_in) {
  std::array<const void*, kMaxPrefetchedKeys> addresses;
  size_t count = 0;
  for (const HashedKey& key : keys.first(std::min(keys.size(), addresses.size()))) {
    // A shard that is busy is not worth a wait.
    const std::unique_lock lock(key.shard->lock, std::try_to_lock);
    const void* address = lock.owns_lock() ? address_in(key.shard->table, key.hash) : nullptr;
    if (address != nullptr) addresses[count++] = address;
  }
  for (const void* address : std::span(addresses).first(count)) {
    for (const size_t offset : offsets)
      prefetch_line(static_cast<const char*>(address) + offset);
  }
}

}  // namespace

void prefetch_keys(const Media& media, std::span<const HashedKey> keys) {
  prefetch_each(keys, kSlotLines,
                [](const SlotTable& table, uint32_t hash) { return table.home_slot(hash); });
  prefetch_each(keys, kRecordLines, [&](const SlotTable& table, uint32_t hash) {
    const Slot* slot = table.find(hash, [](const Slot&) { return true; });
    return slot == nullptr ? nullptr : media.data() + slot->location;
  });
}

void prefetch_keys(Keyspace& keyspace, const Media& media, std::span<const std::string_view> keys) {
  std::array<HashedKey, kMaxPrefetchedKeys> buffer;
  const std::span<HashedKey> hashed = std::span(buffer).first(std::min(keys.size(), buffer.size()));
  for (size_t at = 0; at < hashed.size(); ++at)
    hashed[at] = keyspace.hash(keys[at]);
  prefetch_keys(media, hashed);
}

}  // namespace nearstore

#include "store/open_snapshots.h"

#include <unordered_map>

namespace nearstore {

void OpenSnapshots::subscribe(Subscriber subscriber) {
  const std::lock_guard lock(mutex_);
  ++subscribers_.emplace_back(std::move(subscriber)).keyspace->snapshot_count;
}

void OpenSnapshots::unsubscribe(const void* snapshot, Keyspace& keyspace) {
  --keyspace.snapshot_count;
  const std::lock_guard lock(mutex_);
  std::erase_if(subscribers_, [&](const Subscriber& each) { return each.snapshot == snapshot; });
}

void OpenSnapshots::preserve_in_each(const Keyspace& keyspace, const Shard& shard, const Slot& slot,
                                     bool is_move) {
  // A move keeps the version, by which a snapshot knows the value wherever it is.
  if (is_move && !keyspace.is_replica()) return;
  const std::shared_lock lock(mutex_);
  for (const Subscriber& each : subscribers_) {
    if (each.keyspace == &keyspace) each.preserve(shard, slot);
  }
}

bool OpenSnapshots::give_up_room(int64_t wanted_bytes, const Account* only) {
  const std::lock_guard turn(room_mutex_);
  const std::shared_lock lock(mutex_);
  std::vector<const Subscriber*> holders;
  std::unordered_map<uint64_t, int64_t> bytes_by_blob;
  for (const Subscriber& each : subscribers_) {
    if (only != nullptr && &each.keyspace->account != only) continue;
    const std::vector<BlobRef> blobs = each.replaced_blobs();
    if (!blobs.empty()) holders.push_back(&each);
    for (const BlobRef& blob : blobs)
      bytes_by_blob[blob->id()] = blob->room_bytes();
  }
  for (const auto& [id, bytes] : bytes_by_blob)
    wanted_bytes -= bytes;
  if (wanted_bytes > 0) return false;
  for (const Subscriber* holder : holders) {
    holder->fail("the pool or the quota was full, and a write needed the room of its old values");
  }
  return !holders.empty();
}

}  // namespace nearstore

#include "store/open_snapshots.h"

namespace nearstore {

void OpenSnapshots::subscribe(Subscriber subscriber) {
  const std::lock_guard lock(mutex_);
  Keyspace* const keyspace = subscriber.keyspace;
  subscribers_.emplace(keyspace, std::move(subscriber));
  ++keyspace->snapshot_count;
}

void OpenSnapshots::unsubscribe(const void* snapshot, Keyspace& keyspace) {
  --keyspace.snapshot_count;
  const std::lock_guard lock(mutex_);
  const auto [first, end] = subscribers_.equal_range(&keyspace);
  subscribers_.erase(
      std::find_if(first, end, [&](const auto& each) { return each.second.snapshot == snapshot; }));
}

void OpenSnapshots::preserve_in_each(const Keyspace& keyspace, const Shard& shard, const Slot& slot,
                                     bool is_move) {
  // A move keeps the version, by which a snapshot knows the value wherever it is.
  if (is_move && !keyspace.is_replica()) return;
  const std::shared_lock lock(mutex_);
  for (auto [each, end] = subscribers_.equal_range(&keyspace); each != end; ++each)
    each->second.preserve(shard, slot);
}

bool OpenSnapshots::give_up_room(int64_t wanted_bytes, const Account* only) {
  const std::lock_guard turn(room_mutex_);
  const std::shared_lock lock(mutex_);
  std::vector<const Subscriber*> holders;
  std::unordered_map<uint64_t, int64_t> bytes_by_blob;
  for (const auto& [keyspace, each] : subscribers_) {
    if (only != nullptr && &keyspace->account != only) continue;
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

#include "store/open_snapshots.h"

#include "store/keyspace_snapshot.h"

namespace nearstore {

void OpenSnapshots::add(KeyspaceSnapshot& snapshot) {
  const std::lock_guard lock(mutex_);
  snapshots_.push_back(&snapshot);
  ++snapshot.keyspace().snapshot_count;
}

void OpenSnapshots::remove(KeyspaceSnapshot& snapshot) {
  --snapshot.keyspace().snapshot_count;
  const std::lock_guard lock(mutex_);
  std::erase(snapshots_, &snapshot);
}

void OpenSnapshots::preserve_in_each(const Keyspace& keyspace, const Shard& shard, const Slot& slot,
                                     bool is_move) {
  // A move keeps the version, by which a snapshot knows the value wherever it is.
  if (is_move && !keyspace.is_replica()) return;
  const std::shared_lock lock(mutex_);
  for (KeyspaceSnapshot* snapshot : snapshots_) {
    if (&snapshot->keyspace() == &keyspace) snapshot->preserve(shard, slot);
  }
}

bool OpenSnapshots::give_up_room(int64_t wanted_bytes, const Account* only) {
  const std::lock_guard turn(room_mutex_);
  const std::shared_lock lock(mutex_);
  std::vector<KeyspaceSnapshot*> holders;
  std::unordered_map<uint64_t, int64_t> bytes_by_blob;
  for (KeyspaceSnapshot* snapshot : snapshots_) {
    if (only != nullptr && &snapshot->keyspace().account != only) continue;
    const std::vector<BlobRef> blobs = snapshot->replaced_blobs();
    if (!blobs.empty()) holders.push_back(snapshot);
    for (const BlobRef& blob : blobs)
      bytes_by_blob[blob->id()] = blob->room_bytes();
  }
  for (const auto& [id, bytes] : bytes_by_blob)
    wanted_bytes -= bytes;
  if (wanted_bytes > 0) return false;
  for (KeyspaceSnapshot* snapshot : holders) {
    snapshot->fail("the pool or the quota was full, and a write needed the room of its old values");
  }
  return !holders.empty();
}

}  // namespace nearstore

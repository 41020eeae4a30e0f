#pragma once

#include <mutex>
#include <shared_mutex>
#include <vector>

#include "store/keyspace.h"

namespace nearstore {

class KeyspaceSnapshot;

// A store's open snapshots, as its writers see them.
class OpenSnapshots {
 public:
  // Needs the lock of every shard of its keyspace.
  void add(KeyspaceSnapshot& snapshot);
  void remove(KeyspaceSnapshot& snapshot);

  // To be called under the shard's lock, before the slot's record is replaced or flushed.
  void preserve(const Keyspace& keyspace, const Shard& shard, const Slot& slot,
                bool is_move = false) {
    if (keyspace.snapshot_count.load(std::memory_order_relaxed) == 0) return;
    preserve_in_each(keyspace, shard, slot, is_move);
  }

  // Fails the snapshots that keep replaced large values, if that frees this many bytes. With an
  // account, only its own. Returns whether any failed.
  bool give_up_room(int64_t wanted_bytes, const Account* only);

 private:
  void preserve_in_each(const Keyspace& keyspace, const Shard& shard, const Slot& slot,
                        bool is_move);

  // One writer at a time gives up room, so the next finds that room free.
  std::mutex room_mutex_;
  std::shared_mutex mutex_;
  std::vector<KeyspaceSnapshot*> snapshots_;
};

}  // namespace nearstore

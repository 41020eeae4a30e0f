#pragma once

#include <functional>
#include <mutex>
#include <shared_mutex>
#include <string>
#include <unordered_map>
#include <vector>

#include "store/blobs/blob.h"
#include "store/index/keyspace.h"

namespace nearstore {

// A store's open snapshots, as its writers see them.
class OpenSnapshots {
 public:
  // Needs the lock of every shard that it covers.
  void add(auto& snapshot) {
    subscribe(
        {&snapshot, &snapshot.keyspace(),
         [&snapshot](const Shard& shard, const Slot& slot) { snapshot.preserve(shard, slot); },
         [&snapshot] { return snapshot.replaced_blobs(); },
         [&snapshot](const std::string& cause) { snapshot.fail(cause); }});
  }
  void remove(auto& snapshot) { unsubscribe(&snapshot, snapshot.keyspace()); }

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
  // All that writers need of a snapshot.
  struct Subscriber {
    const void* snapshot;
    Keyspace* keyspace;
    std::function<void(const Shard&, const Slot&)> preserve;
    std::function<std::vector<BlobRef>()> replaced_blobs;
    std::function<void(const std::string& cause)> fail;
  };

  void subscribe(Subscriber subscriber);
  void unsubscribe(const void* snapshot, Keyspace& keyspace);
  void preserve_in_each(const Keyspace& keyspace, const Shard& shard, const Slot& slot,
                        bool is_move);

  // One writer at a time gives up room, so the next finds that room free.
  std::mutex room_mutex_;
  std::shared_mutex mutex_;
  std::unordered_multimap<const Keyspace*, Subscriber> subscribers_;
};

}  // namespace nearstore

#pragma once

#include <deque>
#include <mutex>
#include <optional>
#include <string>

#include "store/transaction/key_dump.h"

namespace nearstore {

// The keys of a keyspace as they were at one instant, each given once to one reader while writes go
// on. A scan finds the keys that have not changed. Whoever changes a key ahead of the scan leaves
// its before-image here. No writer waits or is refused for a snapshot: the snapshot fails instead.
class KeyspaceSnapshot {
 public:
  static constexpr uint64_t kMaxKeptBytes = 128 * kMiB;

  struct Image {
    // Of a damaged key it has the name alone, unless that is damaged too.
    KeyDump dump;
    bool has_name = true;
    // Why there is no content, if there is none.
    std::optional<std::string> damage;
  };

  // For a transaction's body, which then holds those shards. All that the snapshot has is durable
  // once the transaction's marks are. The store must outlive it.
  KeyspaceSnapshot(Transaction& transaction, Keyspace& keyspace,
                   uint64_t max_kept_bytes = kMaxKeptBytes, ShardRange shards = kAllShards);
  KeyspaceSnapshot(const KeyspaceSnapshot&) = delete;
  KeyspaceSnapshot& operator=(const KeyspaceSnapshot&) = delete;
  ~KeyspaceSnapshot();

  Keyspace& keyspace() const { return keyspace_; }

  // For the reader, who takes until there is nothing, and then scans unless that is over.

  // Throws a Refusal if the snapshot has failed.
  std::optional<Image> take();
  // What waits to be taken, in memory.
  uint64_t kept_bytes();
  bool is_scanned() const;
  // For a transaction's body. Looks at a few more slots.
  void scan(Transaction& transaction);

  // For OpenSnapshots, on any thread.

  void preserve(const Shard& shard, const Slot& slot);
  // Those that it keeps and no key has.
  std::vector<BlobRef> replaced_blobs();
  void fail(const std::string& cause);

 private:
  // These two need the lock of the slot's shard.
  void keep(const Slot& slot);
  std::optional<Image> image_of(const Slot& slot) const;

  Store& store_;
  Keyspace& keyspace_;
  const uint64_t max_kept_bytes_;
  const uint64_t end_cursor_;
  // The instant: the first sequence number after it, and its time.
  uint64_t end_sequence_ = 0;
  int64_t time_ms_ = 0;
  // Moves through a shard only under that shard's lock.
  std::atomic<uint64_t> cursor_;
  std::atomic<bool> has_failed_ = false;

  std::mutex mutex_;
  std::deque<Image> images_;
  uint64_t kept_bytes_ = 0;
  std::string failure_;
};

}  // namespace nearstore

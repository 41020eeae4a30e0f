#pragma once

#include <array>
#include <atomic>
#include <limits>
#include <string_view>
#include <utility>

#include "store/index/replicas.h"
#include "store/index/shard_lock.h"
#include "store/index/slot_table.h"
#include "store/log/segment_table.h"
#include "system/lock.h"
#include "system/siphash.h"

namespace nearstore {

struct Account;
class KeyObserver;
class Log;

// A slice of a keyspace's index. Its lock guards the slots, and the records that
// they point at, which the collector cannot take away meanwhile.
struct Shard {
  static constexpr int64_t kNever = std::numeric_limits<int64_t>::max();

  ShardLock lock;
  // Which set of locks holds this one, if any does.
  std::atomic<const void*> holder = nullptr;
  SlotTable table;
  // No key expires before this. It may be read without the lock.
  std::atomic<int64_t> earliest_deadline_ms = kNever;
  // A lock of their own, so that none has to wait for a transaction in order to leave.
  Lock observers_lock;
  std::atomic<uint32_t> observer_count = 0;
  KeyObserver* observers = nullptr;
  // Counted in a replica only.
  std::atomic<int64_t> shared_keys = 0;
  std::atomic<int64_t> shared_bytes = 0;
};

// The first of some shards, and the one after the last.
using ShardRange = std::pair<uint32_t, uint32_t>;
constexpr ShardRange kAllShards{0, kShardCount};

// A key, and where the index keeps it.
struct HashedKey {
  std::string_view bytes;
  Shard* shard;
  uint32_t hash;
};

// A key's slot and its newest record. Valid while the shard stays locked and unchanged.
struct Indexed {
  Slot* slot = nullptr;
  std::optional<Record> record;
};

// The keys of one tenant in one scope. A replica account has one for each layout instead, and in
// that of a sharded tenant each shard is a bucket.
class Keyspace {
 public:
  static constexpr int kShardBits = 9;

  // The newest FLUSHDB. Written with all of its shards locked, so any one lock allows reading it.
  // The location is the exception: the lock of its first shard guards it.
  struct Flush {
    uint64_t sequence = 0;
    Location location = 0;
    const Log* log = nullptr;
    uint64_t log_position = 0;
  };

  Keyspace(Account& owner, Scope own_scope, const HashSeed& seed, const Replicas* replicas)
      : account(owner), scope(own_scope), seed_(seed), replicas_(replicas) {}
  Keyspace(const Keyspace&) = delete;
  Keyspace& operator=(const Keyspace&) = delete;
  ~Keyspace() { delete shard_flushes_.load(); }

  bool is_replica() const { return replicas_ != nullptr; }
  HashedKey hash(std::string_view key) {
    if (is_replica()) return hash_in_replica(key);
    const uint64_t hash = siphash(seed_, key);
    return {key, &shards[hash >> (64 - kShardBits)], static_cast<uint32_t>(hash)};
  }

  uint32_t index_of(const Shard& shard) const {
    return static_cast<uint32_t>(&shard - shards.data());
  }
  std::span<Shard> shards_in(ShardRange range) {
    return std::span(shards).subspan(range.first, range.second - range.first);
  }

  // Throws a Refusal if a record that may be this key's is damaged.
  static Indexed look_up(const HashedKey& key, const SegmentTable& segments);

  // Needs the shard's lock.
  void note_deadline(Shard& shard, int64_t deadline_ms) {
    if (deadline_ms >= shard.earliest_deadline_ms.load(std::memory_order_relaxed)) return;
    shard.earliest_deadline_ms.store(deadline_ms, std::memory_order_relaxed);
    has_had_deadlines.store(true, std::memory_order_relaxed);
  }
  // The newest flush of as much as this flush record covers: the keyspace, or one shard.
  Flush& flush_like(const RecordHeader& header);
  // The newest flush record stays live for good, and lets the one before it die.
  void replace_flush(const RecordHeader& header, const Flush& newer, const SegmentTable& segments);
  // The newest that covers the shard, whose lock it needs.
  const Flush& flush_of(const Shard& shard) const {
    const ShardFlushes* each = shard_flushes_.load(std::memory_order_acquire);
    if (each == nullptr) return flush_;
    const Flush& own = (*each)[index_of(shard)];
    return own.sequence > flush_.sequence ? own : flush_;
  }

  Account& account;
  const Scope scope;
  std::atomic<bool> has_had_deadlines = false;
  // Rises only with every shard of the new snapshot locked.
  std::atomic<uint32_t> snapshot_count = 0;
  // Expired keys count until they are removed.
  std::atomic<int64_t> key_count = 0;
  // The sum over its shards.
  std::atomic<int64_t> shared_bytes = 0;
  std::array<Shard, size_t{1} << kShardBits> shards;

 private:
  using ShardFlushes = std::array<Flush, kShardCount>;

  HashedKey hash_in_replica(std::string_view key);

  const HashSeed seed_;
  const Replicas* const replicas_;
  Flush flush_;
  // Made when first needed, since only the partitions of a sharded tenant are flushed apart.
  std::atomic<ShardFlushes*> shard_flushes_ = nullptr;
};
static_assert(kShardCount == 1U << Keyspace::kShardBits && kShardCount == kBucketCount);

}  // namespace nearstore

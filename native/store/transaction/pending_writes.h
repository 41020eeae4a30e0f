#pragma once

#include <atomic>
#include <functional>
#include <memory>
#include <vector>

#include "store/transaction/write_set.h"

namespace nearstore {

// A write that a partition's owner has proposed. It owns its key and its tail, which follow it in
// one allocation.
class PendingWrite {
 public:
  struct Delete {
    void operator()(PendingWrite* pending) const;
  };
  using Owned = std::unique_ptr<PendingWrite, Delete>;

  static Owned copy_of(const Write& write);

  Write write;
  uint64_t ticket = 0;

 private:
  friend class PendingWrites;

  explicit PendingWrite(const Write& original) : write(original) {}

  PendingWrite* next_ = nullptr;
};

// The newest pending write of each key that a tenant has in one partition. It lies over the pool's
// index, and the same shard locks guard it. The writes belong to whoever added them.
class PendingWrites {
 public:
  // What an owner's transaction sees of a key, even if its deadline has passed.
  struct Found {
    bool has_value() const { return write != nullptr || record; }
    // These need a value.
    uint64_t version() const { return record ? record->version() : write->kept_version; }
    int64_t deadline_ms() const {
      return record ? record->header().deadline_ms : write->deadline_ms;
    }

    // The value is in one of these, if there is any.
    const Write* write = nullptr;
    std::optional<Record> record;
    // Of the pending commit that made it so, or zero.
    uint64_t ticket = 0;
  };

  PendingWrites(Keyspace& keyspace, ShardRange shards);

  Keyspace& keyspace() const { return keyspace_; }
  ShardRange shards() const { return shards_; }
  // These two throw a Refusal for what lies outside the partition.
  ShardRange shards_of(const Keyspace& keyspace) const;
  void check_covers(const Keyspace& keyspace, const Shard& shard) const;
  // Covers all that was added, or flushed.
  uint64_t last_ticket() const { return last_ticket_; }

  // These need the lock of the key's shard.

  Found look_up(const HashedKey& key, const SegmentTable& segments) const;
  // Whether what the pool has of the key is out of date.
  bool hides_stored(const HashedKey& key) const {
    return flush_ticket_ != 0 || find(key) != nullptr;
  }
  void visit(const Shard& shard, const std::function<void(const Write&)>& visit_write) const;
  void add(PendingWrite& pending);
  // It may have been replaced since.
  void remove(PendingWrite& pending);

  // These need the lock of every shard.

  void flush(uint64_t ticket);
  void end_flush(uint64_t ticket);

  // One at a time, in their order, and before the commit's writes are added.
  void note_commit(uint64_t ticket) { last_ticket_.store(ticket, std::memory_order_release); }

 private:
  // A hash table with chains.
  struct Table {
    PendingWrite** chain_of(uint32_t hash) const { return &chains[hash & (chain_count - 1)]; }
    void grow();

    std::unique_ptr<PendingWrite*[]> chains;
    uint32_t chain_count = 0;
    uint32_t size = 0;
  };

  size_t place_of(const Shard& shard) const { return keyspace_.index_of(shard) - shards_.first; }
  // The link that points at the key's write, or at nothing. The table has chains.
  static PendingWrite** link_to(const Table& table, const HashedKey& key);
  const PendingWrite* find(const HashedKey& key) const;

  Keyspace& keyspace_;
  const ShardRange shards_;
  std::vector<Table> tables_;
  uint64_t flush_ticket_ = 0;
  std::atomic<uint64_t> last_ticket_ = 0;
};

}  // namespace nearstore

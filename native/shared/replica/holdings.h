#pragma once

#include <map>
#include <memory>
#include <mutex>

#include "shared/replica/replica.h"

namespace nearstore::shared::replication {

// What one tenant has in one partition, in one layout. For any thread.
class Holding {
 public:
  // How far the owner's search for expired keys has come. It outlasts a term.
  struct Sweep {
    bool is_under_way = false;
    uint32_t shard = 0;
    // Within that shard, once it is begun.
    std::optional<uint64_t> next_hash;
  };

  Holding(Account& own, Keyspace& keys, Layout its_layout, ShardRange its_shards,
          std::atomic<int64_t>& partition_bytes);

  // At the owner, pending commits are included. The tenant's quota on this node counts it.
  Use use() const {
    return {keys_.load(std::memory_order_relaxed), bytes_.load(std::memory_order_relaxed)};
  }
  void add_use(Use growth);
  // What the pool has.
  Use stored_use() const;
  // Only while nothing is pending.
  void recount();

  // Throws a Refusal if the tenant may not grow by this much.
  void check_quota(Use growth, Use allowance);
  // Whether it could grow by this much. It notes no want.
  bool has_room_for(int64_t bytes, Use allowance) const;
  // The largest use that was lately refused for want of an allowance.
  Use wanted() const;
  // After this, no holding in the process has a want, and none need be asked.
  static inline std::atomic<int64_t> any_wanted_until_ns = 0;
  void forget_want();

  void note_deadline(int64_t deadline_ms);

  // The tenant's own, which has its name and its quota.
  Account& account;
  Keyspace& keyspace;
  const Layout layout;
  const ShardRange shards;
  // No key expires before this, unless a sweep is under way.
  std::atomic<int64_t> earliest_deadline_ms = Shard::kNever;
  Sweep sweep;

 private:
  void count(Use growth);
  void check_allowance(Use growth, Use allowance);

  std::atomic<int64_t>& partition_bytes_;
  std::atomic<int64_t> keys_ = 0;
  std::atomic<int64_t> bytes_ = 0;
  mutable std::mutex want_mutex_;
  Use wanted_;
  int64_t wanted_until_ns_ = 0;
};

// The holdings of one partition. They last as long as this does. For any thread.
class Holdings {
 public:
  // Finds those that the pool has keys of.
  Holdings(Store& store, uint32_t its_partition, uint32_t partitions);

  Holding& of(Account& account, Layout layout);
  // Null if it is not known yet.
  Holding* find(std::string_view tenant, Layout layout) const;
  std::vector<Holding*> all() const;
  int64_t size_bytes() const { return size_bytes_; }
  bool is_home_of(const Account& account) const {
    return home_partition(account.tenant_name, partition_count) == partition;
  }
  // For when this node ceases to hold the partition.
  void uncount();

  const uint32_t partition;
  const uint32_t partition_count;
  // Guards the place of each one's sweep.
  std::mutex sweep_mutex;

 private:
  ShardRange shards_of(const Account& account, Layout layout) const;

  Store& store_;
  std::atomic<int64_t> size_bytes_ = 0;
  mutable std::mutex mutex_;
  // The names are their accounts'.
  mutable std::map<std::pair<std::string_view, Layout>, Holding> holdings_;
};

inline Scope scope_of(Layout layout) {
  return layout == Layout::kWhole ? kWholeReplicas : kShardedReplicas;
}

}  // namespace nearstore::shared::replication

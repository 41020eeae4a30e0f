#pragma once

#include <array>
#include <atomic>
#include <memory>
#include <mutex>
#include <string>
#include <vector>

#include "store/format/limits.h"
#include "store/index/allowance.h"
#include "store/index/keyspace.h"
#include "store/index/reserve.h"

namespace nearstore {

// Holds the store's own records.
constexpr uint32_t kStoreTenantId = 0;
constexpr uint32_t kDefaultTenantId = 1;
// A tenant's replicas have an account of their own, this far above its id, and with no quota: only
// a partition's owner may refuse a write.
constexpr uint32_t kFirstReplicaId = kMaxTenants;

// What one tenant stores.
struct Account {
  Account(uint32_t id, const HashSeed& seed, const Replicas* replicas)
      : tenant_id(id),
        keyspaces{
            {{*this, Scope::kNode, seed, replicas}, {*this, Scope::kShared, seed, replicas}}} {}

  bool is_replica() const { return tenant_id >= kFirstReplicaId; }

  Keyspace& keyspace(Scope scope) { return keyspaces[static_cast<size_t>(scope)]; }

  const uint32_t tenant_id;
  // For messages. Set before the account is used.
  std::string tenant_name;
  // Live puts, manifests and chunks, headers included. Tombstones are left out, so that a delete
  // makes room at once; each is smaller than the garbage that it stands for.
  Allowance bytes;
  // In both scopes.
  Allowance keys;
  // What the tenant has in a cluster's shared scope, on any node. Its quotas count that too.
  std::atomic<int64_t> shared_bytes = 0;
  std::atomic<int64_t> shared_keys = 0;
  std::array<Keyspace, kScopeCount> keyspaces;
};

// Every tenant's account, and their sum against the pool's capacity.
class Accounts {
 public:
  Accounts(const HashSeed& seed, const Replicas& replicas, int64_t capacity_bytes);

  // Opens the account if need be. It lasts as long as the store.
  Account& of(uint32_t tenant_id) {
    Account* account = by_id_.at(tenant_id).load(std::memory_order_acquire);
    return account != nullptr ? *account : open(tenant_id);
  }
  Keyspace& replicas_of(const Account& account, Scope which = kShardedReplicas) {
    return of(kFirstReplicaId + account.tenant_id).keyspace(which);
  }
  // Null if the tenant has never had any.
  Keyspace* find_replicas_of(const Account& account, Scope which = kShardedReplicas) const {
    Account* found = by_id_.at(kFirstReplicaId + account.tenant_id);
    return found == nullptr ? nullptr : &found->keyspace(which);
  }
  // The tenant's own, given either of its accounts.
  Account& own_of(const Account& account) { return of(account.tenant_id % kFirstReplicaId); }
  // What the tenant has in both of its accounts, which is what the reserve goes by.
  int64_t holding_bytes(const Account& account) const;
  Keyspace& keyspace_of(const RecordHeader& header) {
    return of(header.tenant_id).keyspaces.at(static_cast<size_t>(header.scope));
  }
  std::vector<Account*> all() const;

  int64_t capacity_bytes() const { return pool_bytes.limit(); }
  int64_t used_bytes() const { return pool_bytes.used(); }
  Reserve reserve() const {
    const bool is_kept = keeps_reserve_.load(std::memory_order_relaxed);
    return is_kept ? Reserve::of_pool(capacity_bytes()) : Reserve{};
  }
  // For a store whose tenants do not trust each other. What is stored already stays.
  void keep_reserve() { keeps_reserve_ = true; }
  // Of tenants.
  int64_t key_count() const;

  // Ignores every limit. Negative for bytes that are given back.
  void adjust(Account& account, int64_t bytes) {
    pool_bytes.adjust(bytes);
    account.bytes.adjust(bytes);
  }

  Allowance pool_bytes;

 private:
  Account& open(uint32_t tenant_id);

  const HashSeed seed_;
  const Replicas& replicas_;
  std::atomic<bool> keeps_reserve_ = false;
  std::vector<std::atomic<Account*>> by_id_;
  mutable std::mutex mutex_;
  std::vector<std::unique_ptr<Account>> accounts_;
};

}  // namespace nearstore

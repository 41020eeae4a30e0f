#pragma once

#include <array>
#include <atomic>
#include <memory>
#include <mutex>
#include <vector>

#include "store/keyspace.h"
#include "store/limits.h"

namespace nearstore {

// What one tenant stores.
struct Account {
  Account(uint32_t id, const HashSeed& seed)
      : tenant_id(id), keyspaces{{{*this, Scope::kNode, seed}, {*this, Scope::kShared, seed}}} {}

  Keyspace& keyspace(Scope scope) { return keyspaces[static_cast<size_t>(scope)]; }
  int64_t key_count() const { return keyspaces[0].key_count + keyspaces[1].key_count; }

  const uint32_t tenant_id;
  // Live puts, manifests and chunks, headers included. Tombstones are left out, so that a delete
  // makes room at once; each is smaller than the garbage that it stands for.
  std::atomic<int64_t> used_bytes = 0;
  std::array<Keyspace, kScopeCount> keyspaces;
};

// Every tenant's account, and their sum against the pool's capacity.
class Accounts {
 public:
  Accounts(const HashSeed& seed, int64_t capacity_bytes);

  // Opens the account if need be. It lasts as long as the store.
  Account& of(uint32_t tenant_id) {
    Account* account = by_id_.at(tenant_id).load(std::memory_order_acquire);
    return account != nullptr ? *account : open(tenant_id);
  }
  Keyspace& keyspace_of(const RecordHeader& header) {
    return of(header.tenant_id).keyspaces.at(static_cast<size_t>(header.scope));
  }
  std::vector<Account*> all() const;

  int64_t capacity_bytes() const { return capacity_bytes_; }
  int64_t used_bytes() const { return used_bytes_.load(std::memory_order_relaxed); }
  int64_t key_count() const;

  // False, with nothing charged, if the bytes do not fit.
  bool try_charge(Account& account, int64_t bytes);
  // Never fails. Negative for bytes that are given back.
  void adjust(Account& account, int64_t bytes);

 private:
  Account& open(uint32_t tenant_id);

  const HashSeed seed_;
  const int64_t capacity_bytes_;
  std::vector<std::atomic<Account*>> by_id_;
  mutable std::mutex mutex_;
  std::vector<std::unique_ptr<Account>> accounts_;
  alignas(64) std::atomic<int64_t> used_bytes_ = 0;
};

}  // namespace nearstore

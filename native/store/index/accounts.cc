#include "store/index/accounts.h"

namespace nearstore {

Accounts::Accounts(const HashSeed& seed, const Replicas& replicas, int64_t capacity_bytes)
    : seed_(seed), replicas_(replicas), by_id_(kFirstReplicaId + kMaxTenants) {
  pool_bytes.set_limit(capacity_bytes);
}

Account& Accounts::open(uint32_t tenant_id) {
  const std::lock_guard lock(mutex_);
  if (by_id_[tenant_id] == nullptr) {
    const Replicas* replicas = tenant_id >= kFirstReplicaId ? &replicas_ : nullptr;
    accounts_.push_back(std::make_unique<Account>(tenant_id, seed_, replicas));
    by_id_[tenant_id] = accounts_.back().get();
  }
  return *by_id_[tenant_id];
}

std::vector<Account*> Accounts::all() const {
  const std::lock_guard lock(mutex_);
  std::vector<Account*> accounts;
  accounts.reserve(accounts_.size());
  for (const auto& account : accounts_)
    accounts.push_back(account.get());
  return accounts;
}

int64_t Accounts::holding_bytes(const Account& account) const {
  const Account* other = by_id_[(account.tenant_id + kFirstReplicaId) % by_id_.size()];
  return account.bytes.used() + (other != nullptr ? other->bytes.used() : 0);
}

int64_t Accounts::key_count() const {
  int64_t count = 0;
  for (const Account* account : all()) {
    if (account->tenant_id == kStoreTenantId) continue;
    for (const Keyspace& keyspace : account->keyspaces)
      count += keyspace.key_count;
  }
  return count;
}

}  // namespace nearstore

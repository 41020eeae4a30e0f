#include "store/accounts.h"

namespace nearstore {

Accounts::Accounts(const HashSeed& seed, int64_t capacity_bytes)
    : seed_(seed), capacity_bytes_(capacity_bytes), by_id_(kMaxTenants) {}

Account& Accounts::open(uint32_t tenant_id) {
  const std::lock_guard lock(mutex_);
  if (by_id_[tenant_id] == nullptr) {
    accounts_.push_back(std::make_unique<Account>(tenant_id, seed_));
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

int64_t Accounts::key_count() const {
  int64_t count = 0;
  for (const Account* account : all())
    count += account->key_count();
  return count;
}

bool Accounts::try_charge(Account& account, int64_t bytes) {
  int64_t used = used_bytes();
  do {
    if (used + bytes > capacity_bytes_) return false;
  } while (!used_bytes_.compare_exchange_weak(used, used + bytes, std::memory_order_relaxed));
  account.used_bytes.fetch_add(bytes, std::memory_order_relaxed);
  return true;
}

void Accounts::adjust(Account& account, int64_t bytes) {
  if (bytes == 0) return;
  used_bytes_.fetch_add(bytes, std::memory_order_relaxed);
  account.used_bytes.fetch_add(bytes, std::memory_order_relaxed);
}

}  // namespace nearstore

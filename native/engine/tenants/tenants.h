#pragma once

#include <map>
#include <shared_mutex>
#include <vector>

#include "engine/tenants/tenant.h"
#include "store/store.h"

namespace nearstore {

struct TenantTable {
  std::map<std::string, TenantLimits, std::less<>> listed;
  TenantLimits others;
};

// Every tenant, by name. Any thread may use it.
class Tenants {
 public:
  Tenants(Store& store, Lane& interactive_lane, Lane& batch_lane);

  // Throws a Refusal for a name that is empty or too long, and for one tenant too many.
  Tenant& named(std::string_view name);
  // Null if it has not been named yet.
  Tenant* find(std::string_view name);
  // Stands in for connections that have not authenticated, so that they queue apart.
  Tenant& anonymous() { return anonymous_; }
  ConnectionLoans& loans() { return process_limits_.loans; }
  std::vector<Tenant*> all();
  void configure(TenantTable table);

  // After recovery: gives the tenants that the pool names their accounts.
  void restore();
  // Writes a new tenant's name to the pool. Not to be called inside a transaction.
  Account& open_account(Tenant& tenant);

 private:
  const TenantLimits& limits_of(std::string_view name) const;

  Store& store_;
  Lane& interactive_lane_;
  Lane& batch_lane_;
  ProcessLimits process_limits_;
  Tenant anonymous_;
  std::shared_mutex mutex_;
  TenantTable table_;
  std::map<std::string, Tenant, std::less<>> tenants_;
  // Apart from `mutex_`, since it is held during a sync.
  std::mutex opening_mutex_;
};

}  // namespace nearstore

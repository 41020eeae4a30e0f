#include "engine/tenants/tenants.h"

#include "store/metadata/tenant_names.h"

namespace nearstore {

Tenants::Tenants(Store& store, Lane& interactive_lane, Lane& batch_lane)
    : store_(store),
      interactive_lane_(interactive_lane),
      batch_lane_(batch_lane),
      anonymous_("", process_limits_, interactive_lane, batch_lane) {}

Tenant* Tenants::find(std::string_view name) {
  const std::shared_lock lock(mutex_);
  const auto known = tenants_.find(name);
  return known == tenants_.end() ? nullptr : &known->second;
}

Tenant& Tenants::named(std::string_view name) {
  if (Tenant* known = find(name)) return *known;
  if (name.empty() || name.size() > kMaxNameBytes) {
    throw Refusal(Refusal::Cause::kInvalidArgument,
                  "a tenant's name has 1 to " + std::to_string(kMaxNameBytes) + " bytes");
  }
  const std::lock_guard lock(mutex_);
  const std::string key(name);
  // One that only ever logs in has no name in the pool, whose own bound would never stop it.
  if (tenants_.size() >= kMaxTenants - 1 && !tenants_.contains(key)) {
    throw Refusal(Refusal::Cause::kOutOfSpace,
                  "the sidecar is at its limit of " + std::to_string(kMaxTenants - 1) + " tenants");
  }
  Tenant& tenant =
      tenants_.try_emplace(key, key, process_limits_, interactive_lane_, batch_lane_).first->second;
  tenant.set_limits(limits_of(name));
  return tenant;
}

std::vector<Tenant*> Tenants::all() {
  const std::shared_lock lock(mutex_);
  std::vector<Tenant*> tenants;
  tenants.reserve(tenants_.size());
  for (auto& [name, tenant] : tenants_)
    tenants.push_back(&tenant);
  return tenants;
}

void Tenants::configure(TenantTable table) {
  const std::lock_guard lock(mutex_);
  table_ = std::move(table);
  for (auto& [name, tenant] : tenants_)
    tenant.set_limits(limits_of(name));
}

const TenantLimits& Tenants::limits_of(std::string_view name) const {
  const auto listed = table_.listed.find(name);
  return listed == table_.listed.end() ? table_.others : listed->second;
}

void Tenants::restore() {
  for (const auto& [name, id] : read_tenant_names(store_))
    named(name).attach(store_.accounts.of(id));
  Account& default_account = store_.accounts.of(kDefaultTenantId);
  const bool has_replicas = store_.accounts.find_replicas_of(default_account) != nullptr;
  if (default_account.keys.used() > 0 || has_replicas) named(kDefaultName).attach(default_account);
}

Account& Tenants::open_account(Tenant& tenant) {
  const std::lock_guard lock(opening_mutex_);
  if (tenant.account() == nullptr) {
    const bool is_default = tenant.name() == kDefaultName;
    tenant.attach(
        store_.accounts.of(is_default ? kDefaultTenantId : add_tenant_name(store_, tenant.name())));
  }
  return *tenant.account();
}

}  // namespace nearstore

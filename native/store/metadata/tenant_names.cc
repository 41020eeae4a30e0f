#include "store/metadata/tenant_names.h"

namespace nearstore {

std::map<std::string, uint32_t> read_tenant_names(Store& store, OnDamage on_damage) {
  std::map<std::string, uint32_t> ids;
  for (const auto& [name, value] : read_own_keys(store, kTenantKeyPrefix, on_damage)) {
    ids[name] = from_bytes<uint32_t>(value);
  }
  return ids;
}

uint32_t add_tenant_name(Store& store, std::string_view name) {
  uint32_t id = kDefaultTenantId + 1;
  for (const Account* account : store.accounts.all()) {
    if (!account->is_replica()) id = std::max(id, account->tenant_id + 1);
  }
  if (id == kMaxTenants) {
    throw Refusal(Refusal::Cause::kOutOfSpace,
                  "the pool is full: it has " + std::to_string(kMaxTenants - 1) + " tenants");
  }
  write_tenant_name(store, name, id);
  return id;
}

// Durable at once, since records of an id with no name would belong to nobody.
void write_tenant_name(Store& store, std::string_view name, uint32_t id) {
  write_own_key(store, std::string(kTenantKeyPrefix).append(name), bytes_of(id));
}

}  // namespace nearstore

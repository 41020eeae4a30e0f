#pragma once

#include <map>
#include <string>

#include "store/metadata/own_keys.h"

namespace nearstore {

// Records carry a tenant's id. Its name is kept as a key of the store's own account.

std::map<std::string, uint32_t> read_tenant_names(Store& store,
                                                  OnDamage on_damage = OnDamage::kThrow);

// Gives the name an id that no record has, and blocks until that is durable. One call at a time.
uint32_t add_tenant_name(Store& store, std::string_view name);
void write_tenant_name(Store& store, std::string_view name, uint32_t id);

}  // namespace nearstore

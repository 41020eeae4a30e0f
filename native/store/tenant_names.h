#pragma once

#include <map>
#include <string>

#include "store/store.h"

namespace nearstore {

// Records carry a tenant's id. Its name is kept as a key of the store's own account.

std::map<std::string, uint32_t> read_tenant_names(Store& store);

// Gives the name an id that no record has, and blocks until that is durable. One call at a time.
uint32_t add_tenant_name(Store& store, std::string_view name);

}  // namespace nearstore

#pragma once

#include <set>

#include "store/repair/check.h"
#include "store/store.h"

namespace nearstore {

struct DamagedValue {
  Keyspace* keyspace;
  std::string key;
  // Such as "in the record at byte 65600".
  std::string place;
};

// Reads every live value of a recovered store, also on those of its tiers that are open.
std::vector<DamagedValue> find_damaged_values(Store& store, const OnProgress& on_progress,
                                              const std::set<uint8_t>& lost_tier_ids = {});
// The tenants that have keys, but whose name is lost.
std::vector<uint32_t> find_nameless_tenants(Store& store);
// Sets `tenant_name` wherever the pool still has it.
void name_accounts(Store& store);
// With its tenant and scope, and with nothing in it that a terminal would act on.
std::string describe_key(const DamagedValue& value);

}  // namespace nearstore

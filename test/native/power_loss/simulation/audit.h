#pragma once

#include "power_loss/simulation/model.h"
#include "store/transaction/transaction.h"

namespace nearstore::power_loss {

// Reads every byte of the value.
Stored digest(const Entry& entry, const Value& value);
Stored digest_cluster(const HashSeed& cluster_id);

// Reads every key, and changes nothing. Throws a Violation unless the store's counts of keys and
// bytes are what those add up to. A running store's tiers also hold values that are on their way in
// or out, and are left out.
Image audit(Store& store, bool is_running);

}  // namespace nearstore::power_loss

#pragma once

#include <optional>
#include <string_view>

#include "store/transaction/transaction.h"

namespace nearstore {

// Accepts only the shortest decimal form of a 64-bit integer, as Redis does.
std::optional<int64_t> parse_integer(std::string_view text);

// These change a value from what it was, keep its deadline, and treat a missing key as empty.

// Returns the sum.
int64_t increment(Transaction& transaction, Keyspace& keyspace, std::string_view key, int64_t by);
// Returns the new size. A large value keeps its chunks, so the cost does not grow with it.
uint64_t append(Transaction& transaction, Keyspace& keyspace, std::string_view key,
                const Value& suffix);

// What `append` would store. Neither value is on a slower tier.
Value concatenate(Transaction& transaction, Account& account, Value value, const Value& suffix);

}  // namespace nearstore

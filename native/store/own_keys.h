#pragma once

#include <map>
#include <optional>
#include <string>

#include "store/store.h"

namespace nearstore {

// The keys in which the store describes itself.
Keyspace& own_keyspace(Store& store);

// Neither of these is for use inside a transaction.

// The values of those with this prefix, by the rest of their names. Throws std::runtime_error if
// one is damaged.
std::map<std::string, std::string> read_own_keys(Store& store, std::string_view prefix);
// Deletes the key if there is no value. It is durable on return, in every durability mode. Throws
// a Refusal.
void write_own_key(Store& store, std::string_view key, std::optional<std::string_view> value);

}  // namespace nearstore

#pragma once

#include <functional>
#include <map>
#include <optional>
#include <string>

#include "store/store.h"

namespace nearstore {

constexpr std::string_view kTenantKeyPrefix = "tenant/";
constexpr std::string_view kTierKeyPrefix = "tier/";

// Whether one of the store's own records is intact, and has the form that its key calls for.
bool is_sound_own_record(const Record& record);

// The keys in which the store describes itself.
Keyspace& own_keyspace(Store& store);

enum class OnDamage { kThrow, kSkip };

// None of these is for use inside a transaction.

// The values of those with this prefix, by the rest of their names.
std::map<std::string, std::string> read_own_keys(Store& store, std::string_view prefix,
                                                 OnDamage on_damage = OnDamage::kThrow);
// Deletes the key if there is no value. It is durable on return, in every durability mode. Throws
// a Refusal.
void write_own_key(Store& store, std::string_view key, std::optional<std::string_view> value);
// The same for a key of any tenant, but not durable on return.
void write_key(Store& store, Keyspace& keyspace, std::string_view key,
               std::optional<std::string_view> value);
// Just after a crash, the pool may have no free segment until the collector has made one.
void retry_while_full(const std::function<void()>& write);

}  // namespace nearstore

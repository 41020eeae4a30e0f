#pragma once

#include "engine/engine.h"

namespace nearstore {

// Which of a tenant's keys an export reads.
struct BackupSource {
  // Throws a Refusal.
  Keyspace& keyspace(Engine& engine, Account& account) const {
    if (replica != nullptr) return *replica;
    engine.check_scope(scope);
    return account.keyspace(scope);
  }

  Scope scope;
  // What this node holds of its cluster's shared scope, in place of its own keys.
  Keyspace* replica = nullptr;
  ShardRange shard_range = kAllShards;
  // Decides which keys have expired, in place of the wall clock.
  std::optional<int64_t> clock_ms;
};

}  // namespace nearstore

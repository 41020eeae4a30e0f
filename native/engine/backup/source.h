#pragma once

#include "engine/engine.h"

namespace nearstore {

// Which of a tenant's keys an export reads.
struct BackupSource {
  // Throws a Refusal.
  Keyspace& keyspace(Engine& engine, Account& account) const {
    if (is_replicas) return engine.store().accounts.replicas_of(account);
    engine.check_scope(scope);
    return account.keyspace(scope);
  }

  Scope scope;
  // What this node holds of its cluster's shared scope, in place of its own keys.
  bool is_replicas;
};

}  // namespace nearstore

#pragma once

#include <array>
#include <string>
#include <vector>

#include "store/index/accounts.h"

namespace nearstore::power_loss {

// Every key that a run can write has a number.
using KeyId = size_t;

// A run of keys in one keyspace.
struct Space {
  bool holds(KeyId key) const { return key >= first && key < end; }
  Keyspace& in(Accounts& accounts) const { return accounts.of(tenant_id).keyspace(scope); }

  uint32_t tenant_id;
  Scope scope;
  KeyId first;
  KeyId end;
};

constexpr Space kDefaultSpace{kDefaultTenantId, Scope::kNode, 0, 16};
constexpr std::array<Space, 2> kAddedSpaces{
    {{2, Scope::kNode, 16, 19}, {3, Scope::kShared, 19, 22}}};
constexpr Space kReplicaSpace{kFirstReplicaId + kDefaultTenantId, Scope::kShared, 22, 27};
constexpr Space kOwnSpace{kStoreTenantId, Scope::kNode, 27, 30};
constexpr std::array kSpaces{kDefaultSpace, kAddedSpaces[0], kAddedSpaces[1], kReplicaSpace,
                             kOwnSpace};

// The names of the added tenants, and then the replica's progress.
constexpr KeyId kFirstNameKey = kOwnSpace.first;
constexpr KeyId kPositionKey = kFirstNameKey + kAddedSpaces.size();
// Stands for the superblock's field.
constexpr KeyId kClusterKey = kOwnSpace.end;
constexpr size_t kKeyCount = kClusterKey + 1;

inline const std::string& name_of(KeyId key) {
  static const std::vector<std::string> names = [] {
    std::vector<std::string> all;
    // Spaces have names in common, which must not get mixed up.
    for (const Space& space : std::span(kSpaces).first(kSpaces.size() - 1)) {
      for (KeyId each = space.first; each < space.end; ++each)
        all.push_back("key" + std::to_string(each - space.first));
    }
    all.insert(all.end(), {"tenant/2", "tenant/3", "partition/0/position", "the cluster's id"});
    return all;
  }();
  return names[key];
}

}  // namespace nearstore::power_loss

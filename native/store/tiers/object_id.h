#pragma once

#include "policy/tiering/interface/tiering_policy.h"
#include "store/index/keyspace.h"

namespace nearstore {

class Accounts;

// Names a key to the tiering policy. Two keys of a tenant can share one, very rarely.
ObjectId object_id_of(const Keyspace& keyspace, const Shard& shard, uint32_t hash);

struct ObjectAddress {
  static ObjectAddress of(ObjectId id, Accounts& accounts);

  Keyspace& keyspace;
  Shard& shard;
  uint32_t hash;
};

}  // namespace nearstore

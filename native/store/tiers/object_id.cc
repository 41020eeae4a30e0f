#include "store/tiers/object_id.h"

#include <bit>

#include "store/index/accounts.h"

namespace nearstore {
namespace {

struct PackedId {
  uint64_t hash : 32;
  uint64_t shard : Keyspace::kShardBits;
  uint64_t scope : 1;
  // Never zero, since the store's own keys do not move.
  uint64_t tenant_id : 31 - Keyspace::kShardBits;
};

}  // namespace

ObjectId object_id_of(const Keyspace& keyspace, const Shard& shard, uint32_t hash) {
  return std::bit_cast<ObjectId>(
      PackedId{hash, static_cast<uint64_t>(&shard - keyspace.shards.data()),
               static_cast<uint64_t>(keyspace.scope), keyspace.account.tenant_id});
}

ObjectAddress ObjectAddress::of(ObjectId id, Accounts& accounts) {
  const auto packed = std::bit_cast<PackedId>(id);
  Keyspace& keyspace = accounts.of(packed.tenant_id).keyspaces[packed.scope];
  return {keyspace, keyspace.shards[packed.shard], static_cast<uint32_t>(packed.hash)};
}

}  // namespace nearstore

#include "shared/holdings.h"

#include "shared/notes.h"
#include "store/metadata/own_keys.h"

namespace nearstore {

Holding holding_of(const Store& store, const Account& account, BucketRange buckets) {
  Holding holding;
  const Keyspace* keyspace = store.accounts.find_replicas_of(account);
  for (uint32_t bucket = buckets.first; keyspace != nullptr && bucket < buckets.end; ++bucket) {
    const Shard& shard = keyspace->shards.at(bucket);
    if (shard.shared_keys == 0) continue;
    holding.keys += shard.shared_keys;
    holding.bytes += shard.shared_bytes;
    holding.earliest_deadline_ms =
        std::min(holding.earliest_deadline_ms, shard.earliest_deadline_ms.load());
  }
  return holding;
}

void forget_replicas(Store& store) {
  // The notes go first, so that no crash leaves one that vouches for keys that are gone. A
  // damaged one vouches for nothing, and is left to a salvage.
  for (const auto& [name, value] : read_own_keys(store, kNotePrefix, OnDamage::kSkip))
    write_own_key(store, std::string(kNotePrefix) + name, std::nullopt);
  Transaction transaction(store);
  for (Account* account : store.accounts.all()) {
    if (!account->is_replica()) continue;
    const auto flush = [&] { transaction.flush(account->keyspace(Scope::kShared)); };
    if (transaction.run_unattended(KeyLog::kBatch, flush)) continue;
    throw Refusal(Refusal::Cause::kTryAgain, "the pool is collecting garbage");
  }
  store.logs.sync_replacements();
}

void switch_cluster(Store& store, const HashSeed& cluster_id) {
  forget_replicas(store);
  store.pool.health.guard([&] { store.pool.sequencer.store_cluster_id(cluster_id); });
  store.replicas.set_cluster_id(cluster_id);
}

}  // namespace nearstore

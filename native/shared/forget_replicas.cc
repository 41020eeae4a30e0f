#include "shared/forget_replicas.h"

#include "shared/replica/notes.h"
#include "store/metadata/own_keys.h"

namespace nearstore {
namespace {

constexpr std::string_view kFirstReleaseNotePrefix = "replica/";
constexpr size_t kNotesPerCommit = 256;

void commit_in_order(Transaction& transaction, const std::function<void()>& body) {
  if (transaction.run_unattended(KeyLog::kBatch, body)) return;
  throw Refusal(Refusal::Cause::kTryAgain, "the pool is collecting garbage");
}

void delete_notes(Transaction& transaction, std::string_view prefix) {
  std::vector<std::string> keys = shared::replication::list_notes(transaction.store(), prefix);
  std::ranges::partition(keys, [](const std::string& key) { return key.ends_with("/position"); });
  for (std::span rest(keys); !rest.empty();) {
    const std::span some = rest.first(std::min(kNotesPerCommit, rest.size()));
    commit_in_order(transaction, [&] {
      for (const std::string& key : some)
        transaction.remove(own_keyspace(transaction.store()), key);
    });
    rest = rest.subspan(some.size());
  }
}

}  // namespace

// All in one log, with the positions first: no crash leaves one that vouches for what is gone.
void forget_replicas(Store& store) {
  Transaction transaction(store);
  delete_notes(transaction, kFirstReleaseNotePrefix);
  delete_notes(transaction, shared::replication::kNotePrefix);
  for (Account* account : store.accounts.all()) {
    if (!account->is_replica()) continue;
    for (Keyspace& keyspace : account->keyspaces)
      commit_in_order(transaction, [&] { transaction.flush(keyspace); });
  }
  store.logs.sync_replacements();
}

void switch_cluster(Store& store, const HashSeed& cluster_id) {
  forget_replicas(store);
  store.pool.health.guard([&] { store.pool.sequencer.store_cluster_id(cluster_id); });
  store.replicas.set_cluster_id(cluster_id);
}

}  // namespace nearstore

#include "engine/backup/move_job.h"

namespace nearstore {

Task::Next MoveJob::execute(Slice& slice) {
  engine.check_scope(Scope::kShared);
  tally.writes = 1;
  return transact(slice, [&](Transaction& transaction) { outcome = move(transaction); });
}

LoadOutcome MoveJob::move(Transaction& transaction) const {
  Account& account = *tenant.account();
  Keyspace& source = account.keyspace(from_);
  Keyspace& target = account.keyspace(from_ == Scope::kNode ? Scope::kShared : Scope::kNode);
  std::optional<KeyDump> dump = dump_resident_key(transaction, source, key_);
  if (!dump) return LoadOutcome::kExpired;
  dump->key = new_name_;
  const LoadOutcome loaded = load_key(transaction, target, *dump, rule);
  if (loaded != LoadOutcome::kKept) transaction.remove(source, key_);
  return loaded;
}

}  // namespace nearstore

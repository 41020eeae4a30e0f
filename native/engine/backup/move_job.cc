#include "engine/backup/move_job.h"

#include "types/string.h"

namespace nearstore {

Task::Next MoveJob::execute(Slice& slice) {
  engine.check_scope(Scope::kShared);
  tally.writes = 1;
  return transact(slice, [&](Transaction& transaction) { outcome = move(transaction); });
}

LoadJob::Outcome MoveJob::move(Transaction& transaction) const {
  using Outcome = LoadJob::Outcome;
  Keyspace& node_scope = tenant.account()->keyspace(Scope::kNode);
  Keyspace& shared_scope = tenant.account()->keyspace(Scope::kShared);
  const std::optional<KeyDump> original = dump_resident_key(transaction, node_scope, key_);
  if (!original) return Outcome::kExpired;
  const std::optional<Entry> shared = transaction.find(shared_scope, key_);
  const bool is_same = shared && is_same_as(transaction, *shared, *original);
  // Two counters may have reached the same number by counting different things.
  const bool is_counter = original->content.blobs.empty() && parse_integer(original->content.tail);
  if (shared && !replaces && (!is_same || is_counter)) return Outcome::kKept;
  if (!is_same) restore_key(transaction, shared_scope, *original);
  transaction.remove(node_scope, key_);
  if (is_same) return Outcome::kUnchanged;
  return shared ? Outcome::kReplaced : Outcome::kAdded;
}

}  // namespace nearstore

#include "backup/move_job.h"

namespace nearstore {
namespace {

bool are_same(Transaction& transaction, const Entry& first, const Entry& second) {
  return first.deadline_ms == second.deadline_ms &&
         transaction.size_of(first) == transaction.size_of(second) &&
         transaction.value_of(first).equals(transaction.value_of(second));
}

}  // namespace

void MoveJob::apply(Transaction& transaction) {
  using Outcome = LoadJob::Outcome;
  tally.writes = 1;
  outcome = Outcome::kExpired;
  Keyspace& node_scope = tenant.account()->keyspace(Scope::kNode);
  const std::optional<Entry> original = transaction.find(node_scope, key);
  if (!original) return;
  const std::optional<Entry> shared = transaction.find(keyspace(), key);
  if (!shared) {
    outcome = Outcome::kAdded;
  } else if (are_same(transaction, *original, *shared)) {
    outcome = Outcome::kUnchanged;
  } else {
    outcome = replaces ? Outcome::kReplaced : Outcome::kKept;
  }
  if (outcome == Outcome::kKept) return;
  // A place on a tier belongs to one key, and is freed with it.
  if (outcome != Outcome::kUnchanged) {
    transaction.put(keyspace(), key, transaction.resident_value_of(*original),
                    original->deadline_ms);
  }
  transaction.remove(node_scope, key);
}

}  // namespace nearstore

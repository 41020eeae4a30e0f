#include "backup/move_job.h"

#include "types/edits.h"

namespace nearstore {
namespace {

bool are_same(Transaction& transaction, const Entry& first, const Entry& second) {
  return first.deadline_ms == second.deadline_ms &&
         transaction.size_of(first) == transaction.size_of(second) &&
         transaction.value_of(first).equals(transaction.value_of(second));
}

bool is_integer(Transaction& transaction, const Entry& entry) {
  const Value value = transaction.value_of(entry);
  return value.size_bytes() == value.tail.size() && parse_integer(value.tail);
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
    // Two counters may have reached the same number by counting different things.
    outcome =
        !replaces && is_integer(transaction, *original) ? Outcome::kKept : Outcome::kUnchanged;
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

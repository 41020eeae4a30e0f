#include "backup/load_job.h"

namespace nearstore {
namespace {

bool is_same_key(Transaction& transaction, const Entry& stored, const BackupEntry& entry) {
  try {
    return stored.deadline_ms == entry.deadline_ms &&
           transaction.size_of(stored) == entry.value.size() &&
           transaction.value_of(stored).equals({{}, entry.value});
  } catch (const Refusal& refusal) {
    if (refusal.cause() != Refusal::Cause::kInputOutput) throw;
    return false;
  }
}

}  // namespace

Task::Next LoadJob::execute(Slice& slice) {
  engine.check_scope(scope_);
  tally.writes = 1;
  while (!rest_.empty()) {
    if (slice.is_spent()) return Next::kAgain;
    std::string_view after = rest_;
    const BackupEntry entry = BackupEntry::take(after, !large_value);
    Outcome outcome = Outcome::kRefused;
    try {
      const Next next = transact(slice, [&](Transaction& each) { outcome = load(each, entry); });
      if (next == Next::kWait) return next;
    } catch (const Refusal& lack) {
      if (lack.cause() != Refusal::Cause::kOutOfSpace) throw;
      outcome = Outcome::kRefused;
      if (refusal.empty()) refusal = lack.what();
    }
    outcomes.push_back(static_cast<char>(outcome));
    slice.cost += kBackupKeyCost + entry.value.size();
    tally.bytes += entry.value.size();
    rest_ = after;
  }
  return Next::kDone;
}

LoadJob::Outcome LoadJob::load(Transaction& transaction, const BackupEntry& entry) const {
  if (transaction.has_passed(entry.deadline_ms)) return Outcome::kExpired;
  Keyspace& keyspace = tenant.account()->keyspace(scope_);
  const std::optional<Entry> stored = transaction.find(keyspace, entry.key);
  if (stored && !large_value && is_same_key(transaction, *stored, entry)) {
    return Outcome::kUnchanged;
  }
  if (stored && !replaces) return Outcome::kKept;
  transaction.put(keyspace, entry.key, large_value ? large_value->value() : Value{{}, entry.value},
                  entry.deadline_ms);
  return stored ? Outcome::kReplaced : Outcome::kAdded;
}

}  // namespace nearstore

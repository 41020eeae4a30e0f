#include "engine/backup/load_job.h"

namespace nearstore {
namespace {

bool is_same_key(Transaction& transaction, const Entry& stored, const KeyDump& dump) {
  try {
    return is_same_as(transaction, stored, dump);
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
    const KeyDump dump{std::string(entry.key), 0, entry.deadline_ms,
                       large_value.value_or(Snapshot{{}, std::string(entry.value)})};
    Outcome outcome = Outcome::kRefused;
    try {
      const Next next = transact(slice, [&](Transaction& each) { outcome = load(each, dump); });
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

LoadJob::Outcome LoadJob::load(Transaction& transaction, const KeyDump& dump) const {
  if (transaction.has_passed(dump.deadline_ms)) return Outcome::kExpired;
  Keyspace& keyspace = tenant.account()->keyspace(scope_);
  const std::optional<Entry> stored = transaction.find(keyspace, dump.key);
  if (stored && !large_value && is_same_key(transaction, *stored, dump)) {
    return Outcome::kUnchanged;
  }
  if (stored && !replaces) return Outcome::kKept;
  restore_key(transaction, keyspace, dump);
  return stored ? Outcome::kReplaced : Outcome::kAdded;
}

}  // namespace nearstore

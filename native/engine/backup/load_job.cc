#include "engine/backup/load_job.h"

namespace nearstore {

Task::Next LoadJob::execute(Slice& slice) {
  engine.check_scope(scope_);
  tally.writes = 1;
  Keyspace& keyspace = tenant.account()->keyspace(scope_);
  while (!rest_.empty()) {
    if (slice.is_spent()) return Next::kAgain;
    std::string_view after = rest_;
    const BackupEntry entry = BackupEntry::take(after, !large_value);
    const KeyDump dump{std::string(entry.key), 0, entry.deadline_ms,
                       large_value.value_or(Snapshot{{}, std::string(entry.value)})};
    LoadOutcome outcome = LoadOutcome::kRefused;
    try {
      const Next next = transact(
          slice, [&](Transaction& each) { outcome = load_key(each, keyspace, dump, rule); });
      if (next == Next::kWait) return next;
    } catch (const Refusal& lack) {
      if (lack.cause() != Refusal::Cause::kOutOfSpace) throw;
      outcome = LoadOutcome::kRefused;
      if (refusal.empty()) refusal = lack.what();
    }
    outcomes.push_back(static_cast<char>(outcome));
    slice.cost += kBackupKeyCost + entry.value.size();
    tally.bytes += entry.value.size();
    rest_ = after;
  }
  return Next::kDone;
}

}  // namespace nearstore

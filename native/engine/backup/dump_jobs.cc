#include "engine/backup/dump_jobs.h"

namespace nearstore {

Task::Next OpenSnapshotJob::execute(Slice& slice) {
  return transact(slice, [&](Transaction& transaction) {
    if (source_.clock_ms) transaction.follow_log(*source_.clock_ms);
    snapshot =
        std::make_shared<KeyspaceSnapshot>(transaction, source_.keyspace(engine, *tenant.account()),
                                           KeyspaceSnapshot::kMaxKeptBytes, source_.shard_range);
  });
}

Task::Next DumpJob::execute(Slice& slice) {
  Next next = Next::kDone;
  const auto scan = [&] {
    next = transact(slice, [&](Transaction& transaction) { snapshot_->scan(transaction); });
  };
  while (!page.is_complete()) {
    if (slice.is_spent()) return Next::kAgain;
    slice.cost += page.add_from(*snapshot_, scan);
    if (next == Next::kWait) return next;
  }
  tally.bytes = page.entries.size();
  return Next::kDone;
}

Task::Next PeekJob::execute(Slice& slice) {
  return transact(slice, [&](Transaction& transaction) {
    dump = dump_key(transaction, source_.keyspace(engine, *tenant.account()), key_);
  });
}

}  // namespace nearstore

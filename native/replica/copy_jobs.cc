#include "replica/copy_jobs.h"

#include "resp/glob.h"

namespace nearstore {
namespace {

constexpr uint64_t kKeysPerPage = 256;

}  // namespace

Task::Next ScanJob::execute(Slice& slice) {
  slice.cost += slice.budget;
  return transact(slice, [this](Transaction& transaction) {
    transaction.follow_log(clock_ms);
    const auto matches = [&](std::string_view key) { return resp::matches_glob(pattern, key); };
    page = scan_keys(transaction, keyspace(),
                     {.cursor = cursor,
                      .end_cursor = end_cursor,
                      .max_matches = limit,
                      .max_examined = kKeysPerPage,
                      .matches = matches});
    if (!removes) return;
    for (const std::string& key : page.keys)
      transaction.remove(keyspace(), key);
    write_notes(transaction);
  });
}

Task::Next ExportJob::execute(Slice& slice) {
  slice.cost += slice.budget;
  return transact(slice, [this](Transaction& transaction) {
    transaction.follow_log(0);
    entries.clear();
    for (const std::string& key : keys) {
      const std::optional<Entry> entry = transaction.find(keyspace(), key);
      if (!entry) continue;
      entries.push_back({key, entry->version, entry->deadline_ms,
                         Snapshot::of(transaction.stored_value_of(*entry))});
    }
  });
}

Task::Next ImportJob::execute(Slice& slice) {
  slice.cost += slice.budget;
  return transact(slice, [this](Transaction& transaction) {
    for (const ReplicaEntry& entry : entries) {
      transaction.follow_log(0, entry.version);
      transaction.put(keyspace(), entry.key, entry.content.value(), entry.deadline_ms);
    }
    write_notes(transaction);
  });
}

}  // namespace nearstore

#include "shared/copy_jobs.h"

#include "commands/glob.h"

namespace nearstore {
namespace {

constexpr uint64_t kKeysPerPage = 256;

}  // namespace

Task::Next ScanJob::execute(Slice& slice) {
  slice.cost += slice.budget;
  return transact(slice, [this](Transaction& transaction) {
    transaction.follow_log(clock_ms);
    const auto matches = [&](std::string_view key) { return matches_glob(pattern, key); };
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
      if (std::optional<KeyDump> dump = dump_key(transaction, keyspace(), key))
        entries.push_back(std::move(*dump));
    }
  });
}

Task::Next ImportJob::execute(Slice& slice) {
  slice.cost += slice.budget;
  return transact(slice, [this](Transaction& transaction) {
    for (const KeyDump& dump : entries) {
      transaction.follow_log(0, dump.version);
      restore_key(transaction, keyspace(), dump);
    }
    write_notes(transaction);
  });
}

}  // namespace nearstore

#pragma once

#include "engine/key_jobs.h"

namespace nearstore {

// These read keys for an export. They tell the tiering policy nothing, so no value moves for them.

// One page of a scope's keys, with their small values.
class DumpJob final : public Job {
 public:
  struct Loss {
    // None if the name is damaged too.
    std::optional<std::string> key;
    std::string cause;
  };

  DumpJob(const Origin& origin, Scope scope) : Job(origin), scope_(scope) {}

  // Zero to start, and after the last page.
  uint64_t cursor = 0;
  // BackupEntries, end to end.
  std::string entries;
  std::vector<std::string> large_keys;
  std::vector<Loss> losses;

 private:
  // A key whose value is read once its shard is unlocked.
  struct Found {
    std::string key;
    int64_t deadline_ms;
    Snapshot content;
  };

  Next execute(Slice& slice) override;
  uint64_t step(Transaction& transaction);
  void examine(Transaction& transaction, Keyspace& keyspace, const Slot& slot);
  void add(const Found& found, Slice& slice);

  const Scope scope_;
  bool is_at_end_ = false;
  uint64_t steps_ = 0;
  std::vector<Found> found_;
  std::vector<Loss> step_losses_;
};

// One key's value, wherever it is.
struct PeekJob final : KeyJob {
  using KeyJob::KeyJob;
  void apply(Transaction& transaction) override;

  std::optional<Snapshot> content;
  int64_t deadline_ms = 0;
};

}  // namespace nearstore

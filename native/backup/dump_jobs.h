#pragma once

#include "backup/source.h"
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

  DumpJob(const Origin& origin, BackupSource source) : Job(origin), source_(source) {}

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

  const BackupSource source_;
  bool is_at_end_ = false;
  uint64_t steps_ = 0;
  std::vector<Found> found_;
  std::vector<Loss> step_losses_;
};

// One key's value, wherever it is.
struct PeekJob final : KeyJob {
  PeekJob(const Origin& origin, BackupSource from, std::string name)
      : KeyJob({origin, from.scope, std::move(name)}), source(from) {}
  void apply(Transaction& transaction) override;

  const BackupSource source;
  std::optional<Snapshot> content;
  int64_t deadline_ms = 0;
};

}  // namespace nearstore

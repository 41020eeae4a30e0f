#pragma once

#include "engine/backup/entries.h"
#include "engine/backup/load_rule.h"
#include "engine/job.h"

namespace nearstore {

// Stores the keys of an import, each in a transaction of its own, and waits for one sync.
class LoadJob final : public Job {
 public:
  // The entries must last until the job is done.
  LoadJob(const Origin& origin, Scope scope, std::string_view entries)
      : Job(origin), scope_(scope), rest_(entries) {}

  LoadRule rule = LoadRule::kKeep;
  // If given, there is one entry, and this is its value.
  std::optional<Snapshot> large_value;

  // A LoadOutcome for each entry.
  std::string outcomes;
  // Why the first that was refused had no room.
  std::string refusal;

 private:
  Next execute(Slice& slice) override;

  const Scope scope_;
  std::string_view rest_;
};

}  // namespace nearstore

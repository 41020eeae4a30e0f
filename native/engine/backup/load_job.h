#pragma once

#include "engine/backup/entries.h"
#include "engine/job.h"
#include "store/transaction/key_dump.h"

namespace nearstore {

// Stores the keys of an import, each in a transaction of its own, and waits for one sync.
class LoadJob final : public Job {
 public:
  // As in sidecar/engine/bulk-types.ts.
  enum class Outcome : char { kAdded, kReplaced, kUnchanged, kKept, kExpired, kRefused };

  // The entries must last until the job is done.
  LoadJob(const Origin& origin, Scope scope, std::string_view entries)
      : Job(origin), scope_(scope), rest_(entries) {}

  bool replaces = false;
  // If given, there is one entry, and this is its value.
  std::optional<Snapshot> large_value;

  // An Outcome for each entry.
  std::string outcomes;
  // Why the first that was refused had no room.
  std::string refusal;

 private:
  Next execute(Slice& slice) override;
  Outcome load(Transaction& transaction, const KeyDump& dump) const;

  const Scope scope_;
  std::string_view rest_;
};

}  // namespace nearstore

#pragma once

#include "engine/backup/load_job.h"

namespace nearstore {

// Moves a key from the node scope to a lone node's shared scope, in one transaction. The two
// scopes share the quota and the value's chunks, so a move needs no room in either.
class MoveJob final : public Job {
 public:
  MoveJob(const Origin& origin, std::string key) : Job(origin), key_(std::move(key)) {}

  bool replaces = false;

  // kExpired stands for any key that is gone.
  LoadJob::Outcome outcome = LoadJob::Outcome::kExpired;

 private:
  Next execute(Slice& slice) override;
  LoadJob::Outcome move(Transaction& transaction) const;

  const std::string key_;
};

}  // namespace nearstore

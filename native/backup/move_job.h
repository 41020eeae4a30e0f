#pragma once

#include "backup/load_job.h"

namespace nearstore {

// Moves a key from the node scope to a lone node's shared scope, in one transaction. The two
// scopes share the quota and the value's chunks, so a move needs no room in either.
class MoveJob final : public KeyJob {
 public:
  // The key's scope is where it goes.
  using KeyJob::KeyJob;

  bool replaces = false;

  // kExpired stands for any key that is gone.
  LoadJob::Outcome outcome = LoadJob::Outcome::kExpired;

 private:
  void apply(Transaction& transaction) override;
};

}  // namespace nearstore

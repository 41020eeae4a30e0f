#pragma once

#include "engine/backup/load_rule.h"
#include "engine/job.h"

namespace nearstore {

// Moves one of the node's own keys to its other scope, in one transaction. The two scopes share the
// quota and the value's chunks, so a move needs no room for the value.
class MoveJob final : public Job {
 public:
  MoveJob(const Origin& origin, Scope from, std::string key, std::string new_name)
      : Job(origin), from_(from), key_(std::move(key)), new_name_(std::move(new_name)) {}

  LoadRule rule = LoadRule::kMove;

  // kExpired stands for any key that is gone. After kKept, the key is where it was.
  LoadOutcome outcome = LoadOutcome::kExpired;

 private:
  Next execute(Slice& slice) override;
  LoadOutcome move(Transaction& transaction) const;

  const Scope from_;
  const std::string key_;
  const std::string new_name_;
};

}  // namespace nearstore

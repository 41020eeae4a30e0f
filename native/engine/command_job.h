#pragma once

#include "commands/command.h"
#include "engine/replying_job.h"

namespace nearstore {

// Runs its command on this node's own keys.
class CommandJob final : public ReplyingJob {
 public:
  // Throws a Refusal.
  CommandJob(const Origin& origin, Scope scope, CommandRequest request);

 private:
  Next execute(Slice& slice) override;
  Keyspace& keyspace() const override { return tenant.account()->keyspace(scope_); }

  const Scope scope_;
  const Command& command_;
  CommandRequest request_;
};

}  // namespace nearstore

#pragma once

#include "commands/command.h"
#include "engine/conditions.h"
#include "engine/job.h"
#include "engine/reply_values.h"

namespace nearstore {

// Runs one command of the table for HTTP or the in-process API. The command's error is the job's
// refusal. Its public fields are set before it starts, or read when it is done.
class CommandJob final : public Job {
 public:
  // Throws a Refusal.
  CommandJob(const Origin& origin, Scope scope, CommandRequest request);

  std::optional<Guard> guard;

  ReplyValues reply;
  // These two come only with a guard.
  GuardedKey guarded;
  uint64_t written_version = 0;

 private:
  Next execute(Slice& slice) override;
  Keyspace& keyspace() const override { return tenant.account()->keyspace(scope_); }

  const Scope scope_;
  const Command& command_;
  CommandRequest request_;
};

}  // namespace nearstore

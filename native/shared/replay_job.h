#pragma once

#include "commands/command.h"
#include "engine/conditions.h"
#include "shared/replica_job.h"

namespace nearstore {

// Runs commands on a replica. Given the same keys and the same fields, every
// replica makes the same changes and the same reply. What depends on this node, such as a full pool
// or damage, fails the job instead, with nothing changed.
class ReplayJob final : public ReplicaJob {
 public:
  enum class Verdict { kRan, kGuardFailed, kTooLarge, kTooManyBytes, kTooManyKeys };

  ReplayJob(const Origin& origin, std::shared_ptr<ReplySink> replies)
      : ReplicaJob(origin), replies_(std::move(replies)) {}

  int64_t clock_ms = 0;
  // Of every key that it writes. Zero for a read, which may write nothing.
  uint64_t version = 0;
  // Every key must be in it.
  uint32_t bucket = 0;
  std::vector<Guard> guards;
  std::vector<CommandRequest> commands;
  // By how much it may grow the tenant's use.
  int64_t allowed_bytes = kUnlimited;
  int64_t allowed_keys = kUnlimited;

  // With any other verdict than kRan, only the notes are written, and there are no replies.
  Verdict verdict = Verdict::kRan;
  std::vector<GuardedKey> found;

 private:
  Next execute(Slice& slice) override;
  void attempt(Call& call);
  void check_guards(Transaction& transaction);
  void run_command(Call& call, const CommandRequest& request) const;
  void check_runs_here(const Command& command, const Call& call) const;
  void check_growth(Transaction& transaction) const;

  const std::shared_ptr<ReplySink> replies_;
};

}  // namespace nearstore

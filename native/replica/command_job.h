#pragma once

#include "replica/replica_job.h"
#include "resp/call.h"

namespace nearstore {

// Runs commands on a replica, as resp.sock would. Given the same keys and the same fields, every
// replica makes the same changes and the same reply. What depends on this node, such as a full pool
// or damage, fails the job instead, with nothing changed.
class CommandJob final : public ReplicaJob {
 public:
  struct Guard {
    std::string key;
    Conditions conditions;
  };
  // What a guard's key was before the commands. Zero for a key that has no value.
  struct Found {
    uint64_t version = 0;
    int64_t deadline_ms = 0;
  };
  enum class Verdict { kRan, kGuardFailed, kTooLarge, kTooManyBytes, kTooManyKeys };

  CommandJob(const Origin& origin, resp::Server& server, int protocol);

  int64_t clock_ms = 0;
  // Of every key that it writes. Zero for a read, which may write nothing.
  uint64_t version = 0;
  // Every key must be in it.
  uint32_t bucket = 0;
  std::vector<Guard> guards;
  std::vector<resp::Request> commands;
  // By how much it may grow the tenant's use.
  int64_t allowed_bytes = kUnlimited;
  int64_t allowed_keys = kUnlimited;

  // With any other verdict than kRan, only the notes are written, and there are no replies.
  Verdict verdict = Verdict::kRan;
  std::vector<Found> found;
  resp::Replies replies;

 private:
  Next execute(Slice& slice) override;
  void attempt(resp::Call& call);
  void check_guards(Transaction& transaction);
  void run_command(resp::Call& call, const resp::Request& request) const;
  void check_bucket(std::string_view key) const;
  void check_growth(Transaction& transaction) const;

  resp::Session session_;
};

}  // namespace nearstore

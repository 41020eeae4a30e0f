#pragma once

#include <optional>

#include "commands/key_wait.h"
#include "store/transaction/key_scan.h"

namespace nearstore {

// Whoever runs commands, one at a time: a connection, or a job. A command that has to wait is run
// again from its start, and finds here what it had done so far.
class CommandContext {
 public:
  CommandContext(Waiter& woken, Alarms& clock) : waiter(woken), alarms(clock) {}
  CommandContext(const CommandContext&) = delete;
  CommandContext& operator=(const CommandContext&) = delete;
  virtual ~CommandContext() = default;

  // These throw a Refusal.
  virtual Keyspace& keyspace() const = 0;
  virtual void check_loaded() const {}
  virtual void check_may_block() const {}
  // For a reply that has outgrown a pipeline's usual size.
  virtual void claim_reply_memory() {}

  // A command has failed on bytes that the store cannot read.
  virtual void note_damage() {}
  virtual void end_watches() {}
  // Forgets what a command that has now ended had done so far.
  void end_command() {
    wait.reset();
    listing = {};
  }

  Waiter& waiter;
  Alarms& alarms;
  DurabilityMarks marks;
  // Only at a partition's owner.
  Proposer* proposer = nullptr;
  // The shards that commands without keys cover. Fewer in a partition of a sharded tenant.
  ShardRange shard_range = kAllShards;
  // How long a blocking command has waited already, on its way here.
  int64_t waited_ms = 0;
  Fetches fetches;
  std::optional<KeyWait> wait;
  ScanPage listing;
};

}  // namespace nearstore

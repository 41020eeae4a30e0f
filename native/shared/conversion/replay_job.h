#pragma once

#include <variant>

#include "commands/command.h"
#include "commands/conditions.h"
#include "engine/job.h"
#include "engine/reply_values.h"
#include "store/transaction/key_dump.h"

namespace nearstore::conversion {

// A record of the first release's log: commands that take effect together, or not at all.
struct Change {
  struct Guard {
    std::string key;
    Conditions conditions;
  };

  int64_t clock_ms = 0;
  // Of every key that it writes.
  uint64_t version = 0;
  // A command with a key outside it fails.
  uint32_t bucket = 0;
  std::vector<Guard> guards;
  std::vector<CommandRequest> commands;
  // By how much it may grow the tenant's use.
  int64_t allowed_bytes = kUnlimited;
  int64_t allowed_keys = kUnlimited;
};

struct Flush {};

// Does to one tenant's keys what a replica of the first release did, in a store that holds one
// partition and serves nobody. docs/internals/conversion.md has the rules. What depends on this
// node, such as a full pool, fails the job.
class ReplayJob final : public Job {
 public:
  // A dump is a key of a checkpoint.
  using Step = std::variant<Change, Flush, KeyDump>;

  explicit ReplayJob(const Origin& origin) : Job(origin) { awaits_durability = false; }

  std::vector<Step> steps;

 private:
  Next execute(Slice& slice) override;
  Keyspace& keyspace() const override {
    return engine.store().accounts.replicas_of(*tenant.account());
  }
  Next take(Slice& slice, const Change& change);
  Next take(Slice& slice, const Flush& flush);
  Next take(Slice& slice, const KeyDump& dump);

  size_t taken_count_ = 0;
  ReplyValues unread_replies_;
};

}  // namespace nearstore::conversion

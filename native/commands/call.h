#pragma once

#include <span>

#include "commands/command_error.h"
#include "commands/context.h"
#include "commands/reply_sink.h"
#include "commands/request.h"
#include "scheduler/meter.h"
#include "scheduler/task.h"

namespace nearstore {

// A larger transfer runs in the batch lane, whatever its caller says.
constexpr uint64_t kMaxInteractiveBytes = 64 * kKiB;

constexpr KeyLog log_of(LaneId lane) {
  return lane == LaneId::kInteractive ? KeyLog::kInteractive : KeyLog::kBatch;
}

// Each of these undoes the command, which is later run again from its start.
struct NeedsBatchLane {};
struct Parked {};

// One run of a command: its arguments, and all that it may touch.
struct Call {
  size_t count() const { return arguments.size(); }
  // Throws if the argument is too long to be anything but a value.
  std::string_view text(size_t index) const {
    if (arguments[index].blob) throw_too_long();
    return arguments[index].text;
  }
  // Ignores case. The word is in lower case.
  bool is(size_t index, std::string_view word) const;
  int64_t integer(size_t index) const;
  Value value(size_t index);

  Keyspace& keyspace() const { return context.keyspace(); }
  std::optional<Entry> find(size_t key_index) const {
    return transaction.find(keyspace(), text(key_index));
  }
  void put(size_t key_index, Value stored, int64_t deadline_ms) const {
    transaction.put(keyspace(), text(key_index), std::move(stored), deadline_ms);
  }
  void remove(size_t key_index) const { transaction.remove(keyspace(), text(key_index)); }

  // With nil if there is no entry.
  void reply_with(const std::optional<Entry>& entry);
  void reply_with(const Value& stored, uint64_t offset, uint64_t size_bytes);
  [[noreturn]] void throw_unknown_subcommand() const;
  void expect_subcommand_count(size_t expected) const;

  void require_batch_lane() const {
    if (lane != LaneId::kBatch) throw NeedsBatchLane();
  }

  // For work that is no transfer, in the units of a slice. Too much of it is batch work.
  void spend(uint64_t cost) {
    extra_cost += cost;
    if (extra_cost > 2 * kMaxInteractiveBytes) require_batch_lane();
  }

  // For commands that run their own transactions. The body's replies are undone if it is run again.
  template <typename Body>
  void transact(Body&& body) {
    const ReplySink::Mark start = replies.mark();
    const Transaction::Caller caller{.log = log_of(lane),
                                     .marks = context.marks,
                                     .waiter = context.waiter,
                                     .fetches = &context.fetches,
                                     .proposer = context.proposer};
    const bool is_done = transaction.run(caller, [&] {
      replies.roll_back(start);
      tally.bytes = 0;
      body();
      tier = transaction.slowest_tier();
    });
    if (!is_done) throw Parked();
  }

  std::span<const Argument> arguments;
  CommandContext& context;
  ReplySink& replies;
  Transaction& transaction;
  const LaneId lane;
  Tally tally;
  bool is_in_exec = false;
  uint64_t extra_cost = 0;
  // The slowest that it read from.
  int tier = 0;
  // False for a caller that moves large values in steps of its own, before or after the command.
  bool transfers_values = true;

 private:
  [[noreturn]] static void throw_too_long();
  void count_transfer(uint64_t size_bytes);
};

constexpr char to_lower(char letter) {
  return letter >= 'A' && letter <= 'Z' ? static_cast<char>(letter - 'A' + 'a') : letter;
}
std::string to_lower(std::string_view text);

}  // namespace nearstore

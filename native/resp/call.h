#pragma once

#include <span>
#include <stdexcept>

#include "resp/replies.h"
#include "resp/session.h"

namespace nearstore::resp {

// An error reply, with its prefix. Like a Refusal, it must be thrown before the command writes.
struct CommandError : std::runtime_error {
  using runtime_error::runtime_error;

  static CommandError syntax() { return CommandError("ERR syntax error"); }
  static CommandError arity(std::string_view command);
};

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

  Keyspace& keyspace() const { return session.keyspace(); }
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
  // Throws a Refusal if the reply has outgrown the memory that its tenant has left.
  void claim_reply_memory() const;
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
    const Replies::Mark start = replies.mark();
    const bool is_done =
        transaction.run({log_of(lane), session.marks, session.waiter, &session.fetches}, [&] {
          replies.roll_back(start);
          tally.bytes = 0;
          body();
          tier = transaction.slowest_tier();
        });
    if (!is_done) throw Parked();
  }

  std::span<const Argument> arguments;
  Session& session;
  Replies& replies;
  Transaction& transaction;
  const LaneId lane;
  Tally tally;
  bool is_in_exec = false;
  uint64_t extra_cost = 0;
  // When its first bytes were noticed.
  int64_t seen_ns = 0;
  // Null if there is no such command.
  const Command* command = nullptr;
  // The slowest that it read from.
  int tier = 0;
  // Its error reply, if it got one.
  std::string error;
  // Null for work of the cluster, whose outcome must be the same on every replica.
  BufferClaim* buffers = nullptr;

 private:
  [[noreturn]] static void throw_too_long();
  void count_transfer(uint64_t size_bytes);
};

std::string to_lower(std::string_view text);
// The reply for a refusal of the store.
std::string error_text(const Refusal& refusal);

}  // namespace nearstore::resp

#pragma once

#include <map>

#include "server/forwarding/executor/hot_replies.h"
#include "server/forwarding/executor/partition_context.h"
#include "server/protocol/replies.h"

namespace nearstore::forwarding {

// Answers a tenant's reads on the caller's own thread, where they need wait for nothing: at the
// owner if all that they saw is settled, or as local reads on this node's replica.
class SettledReader {
 public:
  SettledReader(Host& host, Tenant& tenant, Waiter& waiter)
      : host_(host), tenant_(tenant), waiter_(waiter) {}

  // Runs a command that only reads, with the call's arguments and into its replies and tally. False
  // if that cannot be done here, and then nothing is written. Throws as `Command::run` does.
  bool read(const Route& route, const Command& command, Call& call, resp::Replies& replies);

  // Where the next read is likely to look its key up, if it will.
  Keyspace* likely_keyspace() const { return hot_streak_ < kLongStreak ? last_keyspace_ : nullptr; }
  uint64_t memory_bytes() const { return last_ ? 2 * last_->fetches.memory_bytes() : 0; }

 private:
  static constexpr uint64_t kLongStreak = 16;

  struct Context final : PartitionContext {
    using PartitionContext::PartitionContext;
    void claim_reply_memory() override { caller->claim_reply_memory(); }

    CommandContext* caller = nullptr;
  };

  Context* context_for(const Route& route);
  static bool is_settled(Context& context);
  bool read_hot(Context& context, const Command& command, Call& call, resp::Replies& replies);
  bool read_store(Context& context, const Command& command, Call& call,
                  HotReplies::Reading* reading = nullptr);

  Host& host_;
  Tenant& tenant_;
  Waiter& waiter_;
  std::map<Route, Context> contexts_;
  Context* last_ = nullptr;
  Keyspace* last_keyspace_ = nullptr;
  // The reads in a row that hot replies have answered.
  uint64_t hot_streak_ = 0;
};

}  // namespace nearstore::forwarding

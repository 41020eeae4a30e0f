#pragma once

#include <map>

#include "server/forwarding/executor/partition_context.h"

namespace nearstore::forwarding {

// Answers a tenant's reads on the caller's own thread, where they need wait for nothing: at the
// owner if all that they saw is settled, or as local reads on this node's replica.
class SettledReader {
 public:
  SettledReader(Host& host, Tenant& tenant, Waiter& waiter)
      : host_(host), tenant_(tenant), waiter_(waiter) {}

  // Runs a command that only reads, with the call's arguments and into its replies and tally. False
  // if that cannot be done here, and then nothing is written. Throws as `Command::run` does.
  bool read(const Route& route, const Command& command, Call& call);

  // Where the last read ran, if it was answered.
  Keyspace* last_keyspace() const { return last_keyspace_; }
  uint64_t memory_bytes() const { return last_ ? 2 * last_->fetches.memory_bytes() : 0; }

 private:
  struct Context final : PartitionContext {
    using PartitionContext::PartitionContext;
    void claim_reply_memory() override { caller->claim_reply_memory(); }

    CommandContext* caller = nullptr;
  };

  Context* context_for(const Route& route);
  static bool is_settled(Context& context);

  Host& host_;
  Tenant& tenant_;
  Waiter& waiter_;
  std::map<Route, Context> contexts_;
  Context* last_ = nullptr;
  Keyspace* last_keyspace_ = nullptr;
};

}  // namespace nearstore::forwarding

#pragma once

#include "commands/command.h"
#include "server/forwarding/executor/host.h"
#include "server/forwarding/wire/frames.h"

namespace nearstore::forwarding {

// Runs a tenant's commands in one partition: at its owner, or as local reads on a replica.
class PartitionContext : public CommandContext {
 public:
  // On a lane's thread, outside any transaction. Throws a Refusal.
  PartitionContext(Host& home, Tenant& owner, const Route& taken, Waiter& woken);

  // From now on it sees the term's pending commits, and adds its own to them.
  void enter(shared::TermRef term, shared::ChannelId channel, shared::Writer::ReplySource reply);
  // Both are null on a replica.
  shared::Term* term() const { return term_.get(); }
  shared::Writer* writer() const { return writer_.get(); }

  Keyspace& keyspace() const final { return keyspace_; }
  shared::Standing standing();
  bool is_served() const {
    return term_ ? term_->is_serving() : host.partitions.serves_local_reads(route.partition);
  }
  void note_damage() override;
  // Throws what `Command::run` does, and TermEnded.
  void run(const Command& command, Call& call);

  Host& host;
  Tenant& tenant;
  const Route route;

 private:
  Keyspace& keyspace_;
  shared::TermRef term_;
  std::unique_ptr<shared::Writer> writer_;
};

}  // namespace nearstore::forwarding

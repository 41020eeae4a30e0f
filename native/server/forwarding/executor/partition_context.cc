#include "server/forwarding/executor/partition_context.h"

#include "shared/replica/replica.h"

namespace nearstore::forwarding {

PartitionContext::PartitionContext(Host& home, Tenant& owner, const Route& taken, Waiter& woken)
    : CommandContext(woken, home.engine.alarms()),
      host(home),
      tenant(owner),
      route(taken),
      keyspace_(shared::Replica::keyspace_of(home.engine, owner, taken.layout)) {
  if (route.layout == shared::Layout::kWhole) return;
  const auto first_bucket_of = [&](uint32_t partition) {
    return (partition * kBucketCount + host.partition_count - 1) / host.partition_count;
  };
  shard_range = {first_bucket_of(route.partition), first_bucket_of(route.partition + 1)};
}

void PartitionContext::enter(shared::TermRef term, shared::ChannelId channel,
                             shared::Writer::ReplySource reply) {
  term_ = std::move(term);
  writer_ = std::make_unique<shared::Writer>(term_->proposals(), tenant, route.layout, channel,
                                             std::move(reply));
  proposer = writer_.get();
  shard_range = writer_->shard_range();
}

shared::Standing PartitionContext::standing() {
  if (route.mode == Mode::kOwnerInAnyLayout) return shared::Standing::kServed;
  if (writer_) return writer_->standing(marks);
  return shared::Replica::standing(host.engine, tenant, route.layout, route.partition,
                                   host.partition_count);
}

void PartitionContext::note_damage() { host.partitions.note_damage(route.partition); }

void PartitionContext::run(const Command& command, Call& call) {
  try {
    if (writer_ || command.has(Command::kTransactsItself)) return command.run(call);
    call.transact([&] {
      call.transaction.follow_log(host.partitions.clock_ms(route.partition));
      command.handler(call);
    });
  } catch (const Refusal& refusal) {
    if (refusal.cause() == Refusal::Cause::kInputOutput) note_damage();
    throw;
  }
}

}  // namespace nearstore::forwarding

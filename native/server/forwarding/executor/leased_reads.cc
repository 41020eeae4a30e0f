#include "server/forwarding/executor/leased_reads.h"

#include "commands/command_table.h"
#include "server/forwarding/executor/partition_context.h"
#include "server/protocol/replies.h"

namespace nearstore::forwarding {
namespace {

// Longer than any grant, and far from overflowing as nanoseconds.
constexpr int64_t kDistantDeadlineMs = 3600 * 1000;

class KeysInTerm final : public shared::LeasedKeys {
 public:
  KeysInTerm(Host& host, Tenant& tenant, const Route& route, shared::TermRef term)
      : context_(host, tenant, route, *nobody_) {
    context_.enter(std::move(term), {}, [] { return std::string_view(); });
  }

  shared::ReadLeases& leases() override { return context_.term()->read_leases(); }
  Keyspace& keyspace() override { return context_.keyspace(); }

  std::optional<int64_t> lease_end_ns() override {
    if (!is_served()) return std::nullopt;
    return context_.term()->is_settled({}) ? context_.term()->lease_end_ns() : 0;
  }

  std::optional<Reading> read(const shared::LeasedRead::Decoded& read) override {
    const Command* command = command_table().find(read.arguments[0].text);
    if (command == nullptr || !command->takes(read.arguments.size()) ||
        !shared::LeasedRead{*command, read.arguments, read.protocol}.is_leasable() ||
        !is_served()) {
      return std::nullopt;
    }
    std::optional<Reading> reading = try_run(*command, read);
    context_.fetches.clear();
    return context_.term()->is_settled(context_.marks) ? std::move(reading) : std::nullopt;
  }

 private:
  bool is_served() {
    context_.marks = {};
    return context_.is_served() && context_.standing() == shared::Standing::kServed;
  }

  // Whatever stands in the way here, the reader's forwarded request deals with.
  std::optional<Reading> try_run(const Command& command,
                                 const shared::LeasedRead::Decoded& read) try {
    resp::Replies replies;
    replies.set_protocol(read.protocol);
    Call call{read.arguments, context_, replies, context_.host.engine.transaction(),
              LaneId::kInteractive};
    const ReplySink::Mark start = replies.mark();
    int64_t left_ms = 0;
    call.transact([&] {
      command.handler(call);
      const std::optional<Entry> entry = call.find(1);
      const bool expires = entry && entry->deadline_ms != 0;
      // The clock's current millisecond may be nearly over.
      left_ms = expires ? entry->deadline_ms - call.transaction.now_ms() - 1 : kDistantDeadlineMs;
    });
    if (replies.has_blobs()) return std::nullopt;
    return Reading{std::string(replies.text_since(start)),
                   std::min(left_ms, kDistantDeadlineMs) * kNsPerMs};
  } catch (const Refusal&) {
    return std::nullopt;
  } catch (const Parked&) {
    return std::nullopt;
  } catch (const NeedsBatchLane&) {
    return std::nullopt;
  } catch (const shared::TermEnded&) {
    return std::nullopt;
  }

  const std::shared_ptr<Nobody> nobody_ = std::make_shared<Nobody>();
  PartitionContext context_;
};

}  // namespace

std::unique_ptr<shared::LeasedKeys> LeasedReads::open(Tenant& tenant, shared::Layout layout,
                                                      uint32_t partition) {
  if (partition >= host_.partition_count) return nullptr;
  shared::TermRef term = host_.partitions.term(partition);
  if (!term) return nullptr;
  return std::make_unique<KeysInTerm>(host_, tenant, Route{partition, layout}, std::move(term));
}

}  // namespace nearstore::forwarding

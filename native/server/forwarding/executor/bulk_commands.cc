// Many of a tenant's keys at once, in one partition. sidecar/cluster/bulk has the other side.
#include "engine/backup/entries.h"
#include "engine/backup/load_rule.h"
#include "server/forwarding/executor/owner_commands.h"
#include "server/forwarding/executor/partition_context.h"

namespace nearstore::forwarding {
namespace {

using Held = HeldSnapshots::Held;

constexpr uint64_t kMaxDumpedPartBytes = kMiB;

PartitionContext& partition_of(const Call& call) {
  return static_cast<PartitionContext&>(call.context);
}

// Setting the fact again is what lets the keys pass a freeze.
void pass_fence(Call& call, std::string_view fact, std::string_view value) {
  Proposer& owner = owner_of(call);
  if (fact.empty()) return;
  if (owner.find_fact(call.transaction, fact) != value)
    throw Refusal(Refusal::Cause::kConditionFailed, "another node has taken this work over");
  owner.set_fact(call.transaction, fact, std::string(value));
}

// Takes a rule, a fact and the value that it must have, and BackupEntries. With a further argument
// there is one entry, and that is its value. Replies with a LoadOutcome for each.
void load_keys(Call& call) {
  call.require_batch_lane();
  const LoadRule rule = load_rule_named(call.text(1));
  pass_fence(call, call.text(2), call.text(3));
  const bool has_value_apart = call.count() > 5;
  const auto [first_shard, end_shard] = call.context.shard_range;
  std::string outcomes;
  for (std::string_view rest = call.text(4); !rest.empty();) {
    const BackupEntry entry = BackupEntry::take(rest, !has_value_apart);
    const uint32_t shard = bucket_of(entry.key);
    if (shard < first_shard || shard >= end_shard)
      throw CommandError(Refusal::Cause::kCrossSlot, "a key belongs to another partition");
    const KeyDump dump{std::string(entry.key), 0, entry.deadline_ms,
                       Snapshot::of(has_value_apart ? call.value(5) : Value{{}, entry.value})};
    outcomes.push_back(static_cast<char>(load_key(call.transaction, call.keyspace(), dump, rule)));
    call.spend(kBackupKeyCost);
    call.tally.bytes += entry.value.size();
  }
  call.replies.bulk(outcomes);
}

// Takes an id for it.
void open_snapshot(Call& call) {
  Proposer& owner = owner_of(call);
  const std::shared_ptr<Held> held =
      partition_of(call).host.snapshots->open(std::string(call.text(1)));
  const std::lock_guard lock(held->mutex);
  // A write is acknowledged before it is in the pool.
  if (!owner.await_applied(held->ticket, call.context.waiter)) throw Parked();
  call.transact([&] {
    if (!held->snapshot) {
      held->snapshot.emplace(call.transaction, call.keyspace(), KeyspaceSnapshot::kMaxKeptBytes,
                             call.context.shard_range);
    }
    call.replies.ok();
  });
}

// Runs `read(held, page_number)` on the snapshot that the first two arguments name.
template <typename Read>
void with_snapshot(Call& call, Read read) {
  call.require_batch_lane();
  const std::shared_ptr<Held> held =
      partition_of(call).host.snapshots->find(std::string(call.text(1)));
  std::unique_lock<std::mutex> lock;
  if (held) lock = std::unique_lock(held->mutex);
  try {
    if (held && held->snapshot) return read(*held, call.integer(2));
  } catch (const Refusal& refusal) {
    // Trying again does not bring a snapshot back.
    if (refusal.cause() != Refusal::Cause::kTryAgain) throw;
    throw Refusal(Refusal::Cause::kConditionFailed, refusal.what());
  }
  throw Refusal(Refusal::Cause::kConditionFailed,
                "the snapshot of tenant " + partition_of(call).tenant.name() +
                    "'s shared scope is gone: its partition has changed owners, or the export " +
                    "has stood still for 10 minutes");
}

void reply_with_page(Call& call, const SnapshotPage& page) {
  ReplySink& replies = call.replies;
  replies.array(4);
  replies.integer(page.is_last ? 1 : 0);
  replies.bulk(page.entries);
  replies.array(page.losses.size());
  for (const SnapshotPage::Loss& loss : page.losses) {
    replies.array(2);
    loss.key ? replies.bulk(*loss.key) : replies.null();
    replies.bulk(loss.cause);
  }
  if (!page.large) return replies.null();
  replies.bulk(BackupEntry::head_of(page.large->key, page.large->content.value().size_bytes(),
                                    page.large->deadline_ms));
}

// Takes a snapshot's id, and the number of its latest page or of the next, from 1.
void dump_keys(Call& call) {
  with_snapshot(call, [&](Held& held, int64_t number) {
    if (number == held.page_number + 1) {
      held.page = {};
      held.page_number = number;
    }
    if (number != held.page_number) throw CommandError("that page has been passed");
    const auto scan = [&] { call.transact([&] { held.snapshot->scan(call.transaction); }); };
    for (uint64_t cost = 0; !held.page.is_complete();) {
      if (cost >= kMiB) {
        call.context.waiter.wake();
        throw Parked();
      }
      const uint64_t step_cost = held.page.add_from(*held.snapshot, scan);
      cost += step_cost;
      call.extra_cost += step_cost;
    }
    call.tally.bytes = held.page.entries.size();
    reply_with_page(call, held.page);
  });
}

// Takes the same, and then the offset and the size of a part of that page's large value.
void read_dumped(Call& call) {
  with_snapshot(call, [&](const Held& held, int64_t number) {
    if (number != held.page_number || !held.page.large)
      throw CommandError("that page has no large value");
    const Value value = held.page.large->content.value();
    const auto offset = static_cast<uint64_t>(call.integer(3));
    const auto size_bytes = static_cast<uint64_t>(call.integer(4));
    if (offset > value.size_bytes() ||
        size_bytes > std::min(kMaxDumpedPartBytes, value.size_bytes() - offset))
      throw CommandError("that part is out of range");
    // Copied here, since damage that a reply met half way could not be told.
    std::string part(size_bytes, '\0');
    value.copy_to(part.data(), offset, size_bytes);
    call.tally.bytes = size_bytes;
    call.replies.bulk(part);
  });
}

void close_snapshot(Call& call) {
  partition_of(call).host.snapshots->close(std::string(call.text(1)));
  call.replies.ok();
}

// Replies with the tenants that have keys in the partition, whoever asks.
void list_held_tenants(Call& call) {
  const PartitionContext& partition = partition_of(call);
  std::vector<shared::Replica::Holding> holdings =
      partition.host.partitions.holdings(partition.route.partition);
  std::erase_if(holdings, [](const auto& holding) { return holding.keys == 0; });
  call.replies.array(holdings.size());
  for (const shared::Replica::Holding& holding : holdings)
    call.replies.bulk(holding.tenant);
}

constexpr unsigned kBulkRead = Command::kReads | Command::kTransactsItself | Command::kInternal;

constexpr Command kBulkCommands[] = {
    {"loadkeys", load_keys, -5, Command::kWrites | Command::kInternal},
    {"opensnapshot", open_snapshot, 2, kBulkRead},
    {"dumpkeys", dump_keys, 3, kBulkRead},
    {"readdumped", read_dumped, 5, kBulkRead},
    {"closesnapshot", close_snapshot, 2, kBulkRead},
    {"heldtenants", list_held_tenants, 1, kBulkRead},
};

}  // namespace

std::span<const Command> bulk_commands() { return kBulkCommands; }

}  // namespace nearstore::forwarding

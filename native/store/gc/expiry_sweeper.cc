#include "store/gc/expiry_sweeper.h"

namespace nearstore {
namespace {

constexpr uint32_t kStepSlots = 64;

}  // namespace

void ExpirySweeper::sweep(int64_t budget_ns) {
  if (keyspaces_.empty()) {
    for (Account* account : store_.accounts.all()) {
      for (Keyspace& keyspace : account->keyspaces) {
        if (keyspace.has_had_deadlines && !keyspace.is_replica()) keyspaces_.push_back(&keyspace);
      }
    }
  }
  const int64_t stop_ns = monotonic_ns() + budget_ns;
  while (find_due_shard() && monotonic_ns() < stop_ns)
    sweep_step();
}

bool ExpirySweeper::find_due_shard() {
  if (next_hash_ != 0) return true;
  const int64_t now_ms = store_.options.now_ms();
  for (; !keyspaces_.empty(); keyspaces_.pop_back(), shard_index_ = 0) {
    const auto& shards = keyspaces_.back()->shards;
    for (; shard_index_ < shards.size(); ++shard_index_) {
      if (shards[shard_index_].earliest_deadline_ms <= now_ms) return true;
    }
  }
  return false;
}

void ExpirySweeper::sweep_step() {
  Keyspace& keyspace = *keyspaces_.back();
  Shard& shard = keyspace.shards[shard_index_];
  uint64_t end_hash = SlotTable::kHashEnd;
  int64_t expired_at_ms = 0;
  transaction_.run_unattended(KeyLog::kBatch, [&] {
    transaction_.locks().lock(shard);
    // The sweep works the earliest deadline out afresh, and writers keep lowering it meanwhile.
    if (next_hash_ == 0) shard.earliest_deadline_ms = Shard::kNever;
    end_hash = shard.table.visit_from(next_hash_, kStepSlots, [&](const Slot& slot) {
      if (!slot.has_deadline) return;
      const std::optional<Record> record = store_.pool.segments.record_at(slot.location);
      if (!record) return;
      const int64_t deadline_ms = record->header().deadline_ms;
      if (deadline_ms > transaction_.now_ms()) return keyspace.note_deadline(shard, deadline_ms);
      expired_at_ms = deadline_ms;
      transaction_.expire(keyspace, {record->key(), &shard, slot.hash});
    });
  });
  if (expired_at_ms != 0 && transaction_.last_version() == 0) {
    const std::lock_guard lock(shard.lock);
    keyspace.note_deadline(shard, expired_at_ms);
  }
  next_hash_ = end_hash % SlotTable::kHashEnd;
  if (next_hash_ == 0) ++shard_index_;
}

}  // namespace nearstore

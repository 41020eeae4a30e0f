#include "backup/dump_jobs.h"

#include "backup/entries.h"

namespace nearstore {
namespace {

// Few, since their small values are copied under the shard's lock.
constexpr uint32_t kDumpStepSlots = 8;
constexpr uint64_t kDumpPageSteps = 512;
// A step adds at most about half a MiB to this, and a frame holds more than both.
constexpr uint64_t kDumpPageBytes = 256 * kKiB;
constexpr uint64_t kDumpPageLargeKeys = 256;

}  // namespace

Task::Next DumpJob::execute(Slice& slice) {
  while (!slice.is_spent()) {
    if (!found_.empty()) {
      add(found_.back(), slice);
      found_.pop_back();
      continue;
    }
    if (is_at_end_ || steps_ == kDumpPageSteps || entries.size() >= kDumpPageBytes ||
        large_keys.size() >= kDumpPageLargeKeys) {
      tally.bytes = entries.size();
      return Next::kDone;
    }
    uint64_t next_cursor = 0;
    const Next next = transact(slice, [&](Transaction& each) { next_cursor = step(each); });
    if (next == Next::kWait) {
      found_.clear();
      return next;
    }
    std::ranges::move(step_losses_, std::back_inserter(losses));
    is_at_end_ = next_cursor >= first_cursor_of(uint64_t{1} << Keyspace::kShardBits);
    cursor = is_at_end_ ? 0 : next_cursor;
    ++steps_;
    slice.cost += kBackupKeyCost;
  }
  return Next::kAgain;
}

// Unlike a listing, it goes on past a damaged record. Returns the cursor to go on from.
uint64_t DumpJob::step(Transaction& transaction) {
  found_.clear();
  step_losses_.clear();
  Keyspace& keyspace = source_.keyspace(engine, *tenant.account());
  Shard& shard = keyspace.shards.at(cursor / SlotTable::kHashEnd);
  const uint64_t first_hash = cursor % SlotTable::kHashEnd;
  transaction.locks().lock(shard);
  const uint64_t end_hash = shard.table.visit_from(
      first_hash, kDumpStepSlots, [&](const Slot& slot) { examine(transaction, keyspace, slot); });
  transaction.mark_all_seen();
  return cursor + end_hash - first_hash;
}

void DumpJob::examine(Transaction& transaction, Keyspace& keyspace, const Slot& slot) {
  if (slot.is_tombstone) return;
  const std::optional<Record> record = engine.store().pool.segments.record_at(slot.location);
  if (!record) return step_losses_.push_back({std::nullopt, "its record is damaged"});
  const int64_t deadline_ms = record->header().deadline_ms;
  if (transaction.has_passed(deadline_ms)) return;
  try {
    const Entry entry{record->version(), deadline_ms, record, nullptr, &keyspace, 0};
    found_.push_back({std::string(record->key()), deadline_ms,
                      Snapshot::of(transaction.stored_value_of(entry))});
  } catch (const Refusal& refusal) {
    if (refusal.cause() != Refusal::Cause::kInputOutput) throw;
    step_losses_.push_back({std::string(record->key()), refusal.what()});
  }
}

void DumpJob::add(const Found& found, Slice& slice) {
  const Value value = found.content.value();
  const uint64_t size_bytes = value.size_bytes();
  slice.cost += kBackupKeyCost;
  if (size_bytes > kMaxInteractiveBytes) return large_keys.push_back(found.key);
  slice.cost += size_bytes;
  if (value.blobs.empty() && !value.cold) {
    return BackupEntry{found.key, value.tail, found.deadline_ms}.append_to(entries);
  }
  // Others get their turn after each wait for a slower device.
  if (value.cold) slice.cost = std::max(slice.cost, slice.budget);
  try {
    std::string bytes(size_bytes, '\0');
    value.copy_to(bytes.data(), 0, size_bytes);
    BackupEntry{found.key, bytes, found.deadline_ms}.append_to(entries);
  } catch (const Refusal& refusal) {
    if (refusal.cause() != Refusal::Cause::kInputOutput) throw;
    losses.push_back({found.key, refusal.what()});
  }
}

void PeekJob::apply(Transaction& transaction) {
  content.reset();
  const std::optional<Entry> entry =
      transaction.find(source.keyspace(engine, *tenant.account()), key);
  if (!entry) return;
  deadline_ms = entry->deadline_ms;
  content = Snapshot::of(transaction.stored_value_of(*entry));
}

}  // namespace nearstore

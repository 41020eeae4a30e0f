#include "engine/backup/dump_jobs.h"

#include "engine/backup/entries.h"

namespace nearstore {
namespace {

constexpr uint64_t kDumpPageSteps = 512;
// An entry adds at most 68 KiB to this, and a frame holds more than both.
constexpr uint64_t kDumpPageBytes = 256 * kKiB;
constexpr uint64_t kDumpPageLosses = 256;

}  // namespace

Task::Next OpenSnapshotJob::execute(Slice& slice) {
  return transact(slice, [&](Transaction& transaction) {
    snapshot = std::make_shared<KeyspaceSnapshot>(transaction,
                                                  source_.keyspace(engine, *tenant.account()));
  });
}

Task::Next DumpJob::execute(Slice& slice) {
  while (!is_last && !is_full()) {
    if (slice.is_spent()) return Next::kAgain;
    slice.cost += kBackupKeyCost;
    if (std::optional<KeyspaceSnapshot::Image> image = snapshot_->take()) {
      add(std::move(*image), slice);
    } else if (snapshot_->is_scanned()) {
      is_last = true;
    } else {
      const Next next = transact(slice, [&](Transaction& each) { snapshot_->scan(each); });
      if (next == Next::kWait) return next;
      ++steps_;
    }
  }
  tally.bytes = entries.size();
  return Next::kDone;
}

bool DumpJob::is_full() const {
  return large || steps_ == kDumpPageSteps || entries.size() >= kDumpPageBytes ||
         losses.size() == kDumpPageLosses;
}

void DumpJob::add(KeyspaceSnapshot::Image image, Slice& slice) {
  KeyDump& dump = image.dump;
  const std::string& key = dump.key;
  if (image.damage)
    return losses.push_back({image.has_name ? std::optional(key) : std::nullopt, *image.damage});
  const Value value = dump.content.value();
  const uint64_t size_bytes = value.size_bytes();
  if (size_bytes > kMaxInteractiveBytes) {
    large = std::move(dump);
    return;
  }
  slice.cost += size_bytes;
  if (value.blobs.empty() && !value.cold) {
    return BackupEntry{key, value.tail, dump.deadline_ms}.append_to(entries);
  }
  // Others get their turn after each wait for a slower device.
  if (value.cold) slice.cost = std::max(slice.cost, slice.budget);
  try {
    std::string bytes(size_bytes, '\0');
    value.copy_to(bytes.data(), 0, size_bytes);
    BackupEntry{key, bytes, dump.deadline_ms}.append_to(entries);
  } catch (const Refusal& refusal) {
    if (refusal.cause() != Refusal::Cause::kInputOutput) throw;
    losses.push_back({key, refusal.what()});
  }
}

Task::Next PeekJob::execute(Slice& slice) {
  return transact(slice, [&](Transaction& transaction) {
    dump = dump_key(transaction, source_.keyspace(engine, *tenant.account()), key_);
  });
}

}  // namespace nearstore

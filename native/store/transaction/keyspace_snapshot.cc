#include "store/transaction/keyspace_snapshot.h"

#include "store/transaction/key_scan.h"

namespace nearstore {
namespace {

// Few, since their small values are copied under the shard's lock.
constexpr uint32_t kSnapshotStepSlots = 8;

uint64_t memory_bytes_of(const KeyspaceSnapshot::Image& image) {
  const Snapshot& content = image.dump.content;
  const uint64_t cold_bytes =
      content.cold ? sizeof(ColdValue) + content.cold->stub.extents.size() * sizeof(TierExtent) : 0;
  return sizeof(image) + image.dump.key.size() + content.tail.size() +
         content.blobs.size() * sizeof(BlobRef) + cold_bytes;
}

}  // namespace

KeyspaceSnapshot::KeyspaceSnapshot(Transaction& transaction, Keyspace& keyspace,
                                   uint64_t max_kept_bytes, ShardRange shards)
    : store_(transaction.store()),
      keyspace_(keyspace),
      max_kept_bytes_(max_kept_bytes),
      end_cursor_(first_cursor_of(shards.second)),
      cursor_(first_cursor_of(shards.first)) {
  for (Shard& shard : keyspace.shards_in(shards))
    transaction.locks().lock(shard);
  end_sequence_ = store_.pool.sequencer.next();
  time_ms_ = transaction.now_ms();
  transaction.mark_all_seen();
  store_.snapshots.add(*this);
}

KeyspaceSnapshot::~KeyspaceSnapshot() { store_.snapshots.remove(*this); }

std::optional<KeyspaceSnapshot::Image> KeyspaceSnapshot::take() {
  const std::lock_guard lock(mutex_);
  if (has_failed_) throw Refusal(Refusal::Cause::kTryAgain, failure_);
  if (images_.empty()) return std::nullopt;
  Image image = std::move(images_.front());
  images_.pop_front();
  kept_bytes_ -= memory_bytes_of(image);
  return image;
}

uint64_t KeyspaceSnapshot::kept_bytes() {
  const std::lock_guard lock(mutex_);
  return kept_bytes_;
}

bool KeyspaceSnapshot::is_scanned() const { return cursor_ >= end_cursor_; }

void KeyspaceSnapshot::scan(Transaction& transaction) {
  // A body may be run again.
  if (is_scanned()) return;
  Shard& shard = keyspace_.shards.at(cursor_ / SlotTable::kHashEnd);
  const uint64_t first_hash = cursor_ % SlotTable::kHashEnd;
  transaction.locks().lock(shard);
  const uint64_t end_hash =
      shard.table.visit_from(first_hash, kSnapshotStepSlots, [&](const Slot& slot) { keep(slot); });
  cursor_ += end_hash - first_hash;
}

void KeyspaceSnapshot::preserve(const Shard& shard, const Slot& slot) {
  const uint64_t place = first_cursor_of(keyspace_.index_of(shard)) + slot.hash;
  if (place >= cursor_ && place < end_cursor_) keep(slot);
}

void KeyspaceSnapshot::keep(const Slot& slot) {
  if (slot.is_tombstone || has_failed_) return;
  try {
    std::optional<Image> image;
    // A value may turn to zeros between its checksum and its copy.
    for (uint64_t faults = UINT64_MAX; faults != store_.pool.media.fault_count();) {
      faults = store_.pool.media.fault_count();
      image = image_of(slot);
    }
    if (!image) return;
    const std::lock_guard lock(mutex_);
    if (has_failed_) return;
    kept_bytes_ += memory_bytes_of(*image);
    // What takes room in the pool is read first.
    images_.insert(image->dump.content.blobs.empty() ? images_.end() : images_.begin(),
                   std::move(*image));
    if (kept_bytes_ <= max_kept_bytes_) return;
  } catch (const std::exception& error) {
    // The write is in the log by now, and has to go through.
    return fail(error.what());
  }
  fail("its reader fell behind the writers by more than " + format_bytes(max_kept_bytes_) +
       " of changed keys");
}

std::optional<KeyspaceSnapshot::Image> KeyspaceSnapshot::image_of(const Slot& slot) const {
  const std::optional<Record> record = store_.pool.segments.record_at(slot.location);
  if (!record) return Image{.has_name = false, .damage = "its record is damaged"};
  const RecordHeader& header = record->header();
  // A replica's versions are its log's, and say nothing of this pool's order.
  const uint64_t sequence = keyspace_.is_replica() ? header.sequence : record->version();
  if (sequence >= end_sequence_) return std::nullopt;
  if (header.deadline_ms != 0 && header.deadline_ms <= time_ms_) return std::nullopt;
  try {
    return Image{KeyDump::of(store_, *record)};
  } catch (const Refusal& refusal) {
    if (refusal.cause() != Refusal::Cause::kInputOutput) throw;
    return Image{.dump = {std::string(record->key())}, .damage = refusal.what()};
  }
}

std::vector<BlobRef> KeyspaceSnapshot::replaced_blobs() {
  std::vector<BlobRef> replaced;
  const std::lock_guard lock(mutex_);
  for (const Image& image : images_) {
    if (image.dump.content.blobs.empty()) break;
    for (const BlobRef& blob : image.dump.content.blobs) {
      if (!store_.blobs.is_held(*blob)) replaced.push_back(blob);
    }
  }
  return replaced;
}

void KeyspaceSnapshot::fail(const std::string& cause) {
  const std::lock_guard lock(mutex_);
  if (has_failed_.exchange(true)) return;
  images_.clear();
  kept_bytes_ = 0;
  failure_ = "the snapshot of tenant " + store_.accounts.own_of(keyspace_.account).tenant_name +
             "'s " +
             (keyspace_.scope == Scope::kNode && !keyspace_.is_replica() ? "node" : "shared") +
             " scope was given up: " + cause;
}

}  // namespace nearstore

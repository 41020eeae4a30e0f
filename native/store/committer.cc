#include "store/committer.h"

#include "store/key_observer.h"
#include "store/manifest.h"

namespace nearstore {
namespace {

RecordHeader header_for(const Keyspace& keyspace, RecordKind kind, int64_t deadline_ms = 0) {
  return {.deadline_ms = deadline_ms,
          .tenant_id = keyspace.account.tenant_id,
          .kind = kind,
          .scope = keyspace.scope};
}

}  // namespace

uint64_t Committer::commit(WriteSet& changes, KeyLog preferred_log, DurabilityMarks& marks) {
  drafts_.clear();
  steps_.clear();
  const std::vector<Keyspace*>& flushed = changes.flushed();
  for (const Keyspace* keyspace : flushed) {
    drafts_.push_back(RecordDraft::of(header_for(*keyspace, RecordKind::kFlush), {}, {}));
  }
  growth_ = {};
  for (const Write& write : changes.writes())
    draft_write(write, changes, marks);
  if (drafts_.empty()) return 0;

  Charge charge(store_, store_.accounts.of(drafts_.front().header.tenant_id), growth_);
  Log& log = store_.logs.log_after(marks, preferred_log);
  const uint64_t position = append(log);
  charge.keep();
  marks.raise(log, position);

  const RecordDraft* draft = drafts_.data();
  for (Keyspace* keyspace : flushed) {
    apply_flush(*keyspace, {draft->header.sequence, draft->location, &log, position});
    ++draft;
  }
  for (const Step& step : steps_)
    apply_write(step, *draft++);
  return drafts_.back().header.sequence;
}

void Committer::draft_write(const Write& write, WriteSet& changes, DurabilityMarks& marks) {
  const Keyspace& keyspace = *write.keyspace;
  const Indexed old = changes.has_flushed(keyspace)
                          ? Indexed{}
                          : Keyspace::look_up(write.key, store_.pool.segments);
  const int64_t old_bytes = old.record && old.record->is_put() ? old.record->size_bytes() : 0;
  // A delete relies on what it finds: a tombstone spares it its own, and a deadline is its cause.
  if (write.is_delete) store_.mark_seen(keyspace, old, marks);
  if (write.is_delete && old_bytes == 0) return;
  growth_.bytes -= old_bytes;
  growth_.keys += (write.is_delete ? 0 : 1) - (old_bytes == 0 ? 0 : 1);
  steps_.push_back({&write, old.slot != nullptr ? Location{old.slot->location} : 0, old.record});

  if (write.is_delete) {
    const RecordHeader header = header_for(keyspace, RecordKind::kTombstone);
    drafts_.push_back(RecordDraft::of(header, write.key.bytes, {}));
    return;
  }
  for (const BlobRef& blob : write.value.blobs)
    require_durable(*blob, marks);
  const bool is_small = write.value.blobs.empty();
  const RecordKind kind = is_small ? RecordKind::kPut : RecordKind::kManifest;
  const std::string_view value =
      is_small ? write.value.tail : changes.keep(Manifest::encode(write.value));
  drafts_.push_back(
      RecordDraft::of(header_for(keyspace, kind, write.deadline_ms), write.key.bytes, value));
  growth_.bytes += drafts_.back().size_bytes();
}

// No crash may keep a manifest and lose its chunks, whatever the durability mode.
void Committer::require_durable(const Blob& blob, DurabilityMarks& marks) {
  Log* log = blob.log();
  if (log == nullptr || log->is_durable(blob.log_position())) return;
  if (!Logs::is_key_log(*log)) throw Stall{.log = log, .log_position = log->tail()};
  marks.raise(*log, blob.log_position());
}

uint64_t Committer::append(Log& log) {
  uint64_t sequence = store_.take_sequence(drafts_.size());
  for (RecordDraft& draft : drafts_)
    draft.header.sequence = sequence++;

  std::vector<BlobRef> new_blobs;
  for (const Step& step : steps_) {
    const std::vector<BlobRef>& blobs = step.write->value.blobs;
    new_blobs.insert(new_blobs.end(), blobs.begin(), blobs.end());
  }
  // Held before the append, so that none is revoked once the log names it.
  if (!new_blobs.empty()) store_.blobs.hold(new_blobs);
  const Log::Appended appended = log.append(drafts_);
  if (appended.position != 0) return appended.position;
  for (const BlobRef& blob : new_blobs)
    store_.blobs.release(blob);
  throw Stall{.free_segments = appended.needed_free_segments};
}

void Committer::apply_flush(Keyspace& keyspace, const Keyspace::Flush& flush) noexcept {
  const SegmentTable& segments = store_.pool.segments;
  int64_t freed_bytes = 0;
  for (Shard& shard : keyspace.shards) {
    KeyObserver::notify_existing(shard, segments);
    for (const Slot& slot : shard.table.slots()) {
      const auto record = slot.is_empty() ? std::nullopt : segments.record_at(slot.location);
      if (!record || !slot.is_live()) continue;
      retire(*record, slot.location);
      if (record->is_put()) freed_bytes += record->size_bytes();
    }
    shard.table.clear();
  }
  store_.accounts.adjust(keyspace.account, -freed_bytes);
  keyspace.account.keys.adjust(-keyspace.key_count.exchange(0));
  keyspace.replace_flush(flush, segments);
}

// The log has the group by now. If the index cannot follow, only a restart makes the two agree.
void Committer::apply_write(const Step& step, const RecordDraft& draft) noexcept {
  const Write& write = *step.write;
  SlotTable& table = write.key.shard->table;
  Slot& slot = step.old_record ? *table.find_location(write.key.hash, step.old_location)
                               : table.insert(write.key.hash);
  const bool had_value = step.old_record && step.old_record->is_put();
  if (step.old_record && slot.is_live()) retire(*step.old_record, step.old_location);
  if (had_value) slot.add_stale_put();
  slot.point_at(draft.location, draft.header);
  store_.pool.segments.add_live_bytes(draft.location, draft.size_bytes());
  if (had_value == write.is_delete) write.keyspace->key_count += write.is_delete ? -1 : 1;
  if (write.deadline_ms != 0) write.keyspace->note_deadline(*write.key.shard, write.deadline_ms);
  KeyObserver::notify(write.key);
}

void Committer::retire(const Record& record, Location location) {
  store_.pool.segments.add_live_bytes(location, -int64_t{record.size_bytes()});
  if (record.kind() != RecordKind::kManifest) return;
  for (BlobRef& blob : Manifest::blobs_of(record, store_.blobs)) {
    store_.blobs.release(blob);
    replaced_blobs_.push_back(std::move(blob));
  }
}

}  // namespace nearstore

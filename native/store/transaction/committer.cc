#include "store/transaction/committer.h"

#include "store/format/manifest.h"
#include "store/index/key_observer.h"
#include "store/tiers/object_id.h"
#include "system/prefetch.h"

namespace nearstore {
namespace {

RecordHeader header_for(const Keyspace& keyspace, RecordKind kind, int64_t deadline_ms = 0) {
  return {.deadline_ms = deadline_ms,
          .tenant_id = keyspace.account.tenant_id,
          .kind = kind,
          .scope = keyspace.scope};
}

constexpr size_t kMaxRetainedLabelBytes = 256 * kKiB;
// How many writes ahead a slot is loaded, and the record that it points at.
constexpr size_t kSlotLookAhead = 16;
constexpr size_t kRecordLookAhead = 8;

// A look-up is two cache misses in a row. This way, those of many keys overlap.
void prefetch_ahead(const Media& media, std::span<const Write> rest) {
  if (rest.size() > kSlotLookAhead) {
    const HashedKey& key = rest[kSlotLookAhead].key;
    prefetch_line(key.shard->table.home_slot(key.hash));
  }
  const HashedKey& key = rest[kRecordLookAhead].key;
  const Slot* slot = key.shard->table.find(key.hash, [](const Slot&) { return true; });
  if (slot == nullptr) return;
  prefetch_line(media.data() + slot->location);
  prefetch_line(media.data() + slot->location + sizeof(RecordHeader) + key.bytes.size());
}

}  // namespace

uint64_t Committer::commit(WriteSet& changes, KeyLog preferred_log, DurabilityMarks& marks,
                           bool were_proposed) {
  were_proposed_ = were_proposed;
  draft(changes, marks);
  if (drafts_.empty()) return 0;

  if (shares_.empty()) shares_.push_back({&changes.flushed().front().keyspace->account});
  Charge charge(store_, *shares_.front().account, charged_growth());
  Log& log = store_.logs.log_after(marks, preferred_log);
  const uint64_t position = append(log);
  charge.keep();
  count_other_shares();
  marks.raise(log, position);

  const RecordDraft* draft = drafts_.data();
  for (size_t left = drafts_.size() - steps_.size(); left > 0; --left, ++draft)
    apply_flush(draft->header, {draft->header.sequence, draft->location, &log, position});
  for (const Step& step : steps_)
    apply_write(step, *draft++);
  return drafts_.back().header.sequence;
}

void Committer::draft(WriteSet& changes, DurabilityMarks& marks) {
  drafts_.clear();
  steps_.clear();
  shares_.clear();
  labels_.clear();
  if (labels_.capacity() > kMaxRetainedLabelBytes) labels_.shrink_to_fit();
  for (const Flushed& flushed : changes.flushed())
    draft_flush(flushed);
  size_t label_bytes = 0;
  for (const Write& write : changes.writes())
    label_bytes += write.kept_version == 0 ? 0 : write.key.bytes.size() + sizeof(uint64_t);
  if (label_bytes > labels_.capacity()) labels_.reserve(label_bytes);
  for (std::span rest = changes.writes(); !rest.empty(); rest = rest.subspan(1)) {
    if (rest.size() > kRecordLookAhead) prefetch_ahead(store_.pool.media, rest);
    draft_write(rest.front(), changes, marks);
  }
}

void Committer::draft_flush(const Flushed& flushed) {
  const auto add = [&](int64_t shard_field) {
    const RecordHeader header = header_for(*flushed.keyspace, RecordKind::kFlush, shard_field);
    drafts_.push_back(RecordDraft::of(header, {}, {}));
  };
  if (flushed.shards == kAllShards) return add(0);
  for (const Shard& shard : flushed.keyspace->shards_in(flushed.shards)) {
    if (shard.table.size() > 0) add(flushed.keyspace->index_of(shard) + 1);
  }
}

// The pool is asked once, for the sum of what all tenants need.
Growth Committer::charged_growth() const {
  Growth growth = shares_.front().growth;
  if (shares_.front().account->is_replica()) {
    growth.admission = were_proposed_ ? Admission::kReserved : Admission::kFollowed;
  }
  for (const Share& share : std::span(shares_).subspan(1)) {
    if (share.account->tenant_id != kStoreTenantId) growth.pool_bytes += share.growth.pool_bytes;
  }
  return growth;
}

void Committer::count_other_shares() {
  for (const auto& [account, growth] : std::span(shares_).subspan(1)) {
    if (account->tenant_id == kStoreTenantId) store_.accounts.pool_bytes.adjust(growth.pool_bytes);
    account->bytes.adjust(growth.quota_bytes);
    account->keys.adjust(growth.keys);
  }
}

void Committer::draft_write(const Write& write, WriteSet& changes, DurabilityMarks& marks) {
  const Keyspace& keyspace = *write.keyspace;
  if (shares_.empty() || shares_.back().account != &keyspace.account) {
    shares_.push_back({&keyspace.account});
  }
  Growth& growth = shares_.back().growth;
  const Indexed old = changes.has_flushed(keyspace)
                          ? Indexed{}
                          : Keyspace::look_up(write.key, store_.pool.segments);
  const bool had_value = old.record && old.record->is_put();
  // A delete relies on what it finds: a tombstone spares it its own, and a deadline is its cause.
  if (write.is_delete) store_.mark_seen(keyspace, *write.key.shard, old, marks);
  if (write.is_delete && !had_value) return;
  if (had_value) {
    growth.pool_bytes -= old.record->size_bytes();
    growth.quota_bytes -= quota_bytes_of(*old.record);
  }
  growth.keys += (write.is_delete ? 0 : 1) - (had_value ? 1 : 0);
  growth.is_move = write.is_move;
  if (growth.is_move) {
    // At once, or a slow reader of the old chunks would have the value counted twice.
    for (const BlobRef& blob : blobs_of(*old.record, store_.blobs))
      growth.quota_bytes -= blob_bytes(blob->size_bytes());
  }
  steps_.push_back({&write, old.slot != nullptr ? Location{old.slot->location} : 0, old.record});

  if (write.is_delete) {
    const RecordHeader header = header_for(keyspace, RecordKind::kTombstone);
    drafts_.push_back(RecordDraft::of(header, write.key.bytes, {}));
    return;
  }
  for (const BlobRef& blob : write.value.blobs)
    require_durable(*blob, marks);
  const RecordDraft& draft = drafts_.emplace_back(draft_put(write, changes));
  const uint64_t key_bytes = write.key.bytes.size();
  growth.pool_bytes += draft.size_bytes();
  growth.quota_bytes += write.value.cold ? quota_bytes_of(key_bytes, write.value.cold->stub)
                                         : record_bytes(key_bytes, draft.value.size());
}

RecordDraft Committer::draft_put(const Write& write, WriteSet& changes) {
  RecordHeader header = header_for(*write.keyspace, RecordKind::kPut, write.deadline_ms);
  std::string_view value = write.value.tail;
  if (write.value.cold) {
    header.kind = RecordKind::kStub;
    value = changes.keep(write.value.cold->stub.encode());
  } else if (!write.value.blobs.empty()) {
    header.kind = RecordKind::kManifest;
    value = changes.keep(write.value.encode_manifest());
  }
  if (write.kept_version == 0) return RecordDraft::of(header, write.key.bytes, value);
  header.flags = RecordHeader::kKeepsVersion;
  const size_t start = labels_.size();
  labels_.append(write.key.bytes).append(bytes_of(write.kept_version));
  return RecordDraft::of(header, std::string_view(labels_).substr(start), value);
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

void Committer::apply_flush(const RecordHeader& header, const Keyspace::Flush& flush) noexcept {
  Keyspace& keyspace = store_.accounts.keyspace_of(header);
  const std::optional<uint32_t> only = header.flushed_shard();
  const SegmentTable& segments = store_.pool.segments;
  Growth freed;
  for (Shard& shard : keyspace.shards_in(only ? ShardRange{*only, *only + 1} : kAllShards)) {
    if (!were_proposed_) KeyObserver::notify_existing(shard, segments);
    for (const Slot& slot : shard.table.slots()) {
      if (slot.is_empty()) continue;
      freed.keys += slot.is_tombstone ? 0 : 1;
      store_.snapshots.preserve(keyspace, shard, slot);
      const std::optional<Record> record = segments.record_at(slot.location);
      if (!record || !slot.is_live()) continue;
      retire(*record, slot.location);
      if (!record->is_put()) continue;
      freed.pool_bytes += record->size_bytes();
      freed.quota_bytes += quota_bytes_of(*record);
      if (store_.tiers.is_on()) {
        const Write removal{&keyspace, {record->key(), &shard, slot.hash}, true};
        note_access({&removal, slot.location, record}, ValueAccess::Kind::kFlush);
      }
    }
    shard.table.clear();
    shard.shared_keys = 0;
    keyspace.shared_bytes -= shard.shared_bytes.exchange(0);
  }
  store_.accounts.pool_bytes.adjust(-freed.pool_bytes);
  keyspace.account.bytes.adjust(-freed.quota_bytes);
  keyspace.account.keys.adjust(-freed.keys);
  keyspace.key_count -= freed.keys;
  keyspace.replace_flush(header, flush, segments);
}

// The log has the group by now. If the index cannot follow, only a restart makes the two agree.
void Committer::apply_write(const Step& step, const RecordDraft& draft) noexcept {
  const Write& write = *step.write;
  SlotTable& table = write.key.shard->table;
  Slot& slot = step.old_record ? *table.find_location(write.key.hash, step.old_location)
                               : table.insert(write.key.hash);
  const bool had_value = step.old_record && step.old_record->is_put();
  if (had_value) store_.snapshots.preserve(*write.keyspace, *write.key.shard, slot, write.is_move);
  if (step.old_record && slot.is_live())
    retire(*step.old_record, step.old_location, write.value.cold.get());
  if (had_value) slot.add_stale_put();
  slot.point_at(draft.location, draft.header);
  store_.pool.segments.add_live_bytes(draft.location, draft.size_bytes());
  if (had_value == write.is_delete) write.keyspace->key_count += write.is_delete ? -1 : 1;
  if (write.deadline_ms != 0) write.keyspace->note_deadline(*write.key.shard, write.deadline_ms);
  if (write.is_move) {
    for (const BlobRef& blob : replaced_blobs_)
      blob->leave_quota();
    return;
  }
  if (write.keyspace->is_replica()) count_shared(step);
  if (!were_proposed_) KeyObserver::notify(write.key);
  if (store_.tiers.is_on()) note_access(step);
}

void Committer::count_shared(const Step& step) {
  const Write& write = *step.write;
  Shard& shard = *write.key.shard;
  const bool had_value = step.old_record && step.old_record->is_put();
  const int64_t old_bytes = had_value ? shared_bytes_of(*step.old_record) : 0;
  const int64_t new_bytes =
      write.is_delete ? 0 : shared_bytes_of(write.key.bytes.size(), write.value.size_bytes());
  if (new_bytes == old_bytes) return;
  const int64_t keys = shard.shared_keys + (write.is_delete ? 0 : 1) - (had_value ? 1 : 0);
  // Damage can hide what a value counted for.
  const int64_t growth_bytes = keys == 0 ? -shard.shared_bytes : new_bytes - old_bytes;
  shard.shared_keys.store(keys, std::memory_order_relaxed);
  shard.shared_bytes.store(shard.shared_bytes + growth_bytes, std::memory_order_relaxed);
  write.keyspace->shared_bytes += growth_bytes;
}

void Committer::note_access(const Step& step, ValueAccess::Kind removal) {
  const Write& write = *step.write;
  // A new deadline for a value that stays where it is.
  if (write.value.cold || write.keyspace->account.tenant_id == kStoreTenantId) return;
  const ObjectId id = object_id_of(*write.keyspace, *write.key.shard, write.key.hash);
  const std::optional<Object> old =
      step.old_record ? store_.tiers.describe(id, *step.old_record) : std::nullopt;
  const uint64_t size_bytes = write.value.size_bytes();
  if (size_bytes >= kMinTieredBytes) {
    const auto old_tier = old ? old->tier : static_cast<TierIndex>(store_.tiers.count() - 1);
    store_.tiers.accesses.note({{{ValueAccess::Kind::kWrite, {id, size_bytes, old_tier}}}});
  } else if (old) {
    store_.tiers.accesses.note({{{removal, *old}}});
  }
}

void Committer::retire(const Record& record, Location location, const ColdValue* kept) {
  store_.pool.segments.add_live_bytes(location, -int64_t{record.size_bytes()});
  if (record.kind() == RecordKind::kPut) return;
  if (std::optional<Stub> stub = Stub::of(record)) {
    const bool is_kept = kept != nullptr && kept->stub.tier_id == stub->tier_id &&
                         kept->stub.address() == stub->address();
    Tier* tier = store_.tiers.find(stub->tier_id);
    if (tier != nullptr && !is_kept) tier->retire(std::move(*stub));
  }
  for (BlobRef& blob : blobs_of(record, store_.blobs)) {
    store_.blobs.release(blob);
    replaced_blobs_.push_back(std::move(blob));
  }
}

}  // namespace nearstore

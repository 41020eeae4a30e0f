#include "store/log/log.h"

#include <algorithm>

namespace nearstore {
Log::Log(Pool& pool, Options options) : pool_(pool), options_(options) {
  if (pool.media.persists_cheaply()) return;
  group_commit_ = std::make_unique<GroupCommit>([this] { sync(); }, options.sync_role);
}

Log::Appended Log::append(std::span<RecordDraft> group) {
  const std::lock_guard lock(append_lock_);
  pool_.health.check();
  const size_t needed = segments_needed(group);
  if (needed > 0 && !pool_.free_segments.take(needed, options_.reserve, fresh_segments_)) {
    return {0, needed + options_.reserve};
  }
  pool_.health.guard([&] {
    for (RecordDraft& draft : group) {
      if (extents_.empty() ||
          extents_.back().length_bytes + draft.size_bytes() > pool_.segments.segment_bytes()) {
        open_segment(*fresh_segments_.back());
        fresh_segments_.pop_back();
      }
      write(draft, &draft != &group.back());
    }
  });
  const uint64_t position = extents_.back().segment->log_position + extents_.back().length_bytes;
  tail_.store(position, std::memory_order_release);
  // Nobody may be waiting, and a full segment should not stay dirty and unsealed.
  if (needed > 0 && extents_.size() > 1 && group_commit_) group_commit_->request(nullptr);
  return {position, 0};
}

size_t Log::segments_needed(std::span<const RecordDraft> group) const {
  const uint32_t segment_bytes = pool_.segments.segment_bytes();
  uint32_t length_bytes = extents_.empty() ? segment_bytes : extents_.back().length_bytes;
  size_t needed = 0;
  for (const RecordDraft& draft : group) {
    if (length_bytes + draft.size_bytes() > segment_bytes) {
      ++needed;
      length_bytes = kSegmentHeaderBytes;
    }
    length_bytes += draft.size_bytes();
  }
  return needed;
}

void Log::open_segment(Segment& segment) {
  SegmentIdentity identity{.serial = pool_.sequencer.take(), .log_id = options_.id};
  if (!extents_.empty()) {
    identity.previous_serial = extents_.back().segment->header.identity.serial;
    identity.previous_length_bytes = extents_.back().length_bytes;
  }
  pool_.segments.open(segment, identity);
  segment.log_position = next_segment_position_;
  segment.pending_log = options_.is_read_early ? this : nullptr;
  next_segment_position_ += pool_.segments.segment_bytes();
  const bool persists_now = pool_.media.persists_cheaply();
  if (persists_now) pool_.segments.persist_header(segment);
  extents_.push_back({&segment, kSegmentHeaderBytes, persists_now ? kSegmentHeaderBytes : 0});
}

void Log::write(RecordDraft& draft, bool continues) {
  Extent& extent = extents_.back();
  RecordHeader& header = draft.header;
  header.flags &= RecordHeader::kKeepsVersion;
  if (continues) header.flags |= RecordHeader::kContinues;
  draft.location = extent.segment->start + extent.length_bytes;
  header.head_crc =
      head_checksum(header, draft.label, extent.segment->checksum_seed.at(draft.location));
  if (header.kind != RecordKind::kChunk) {
    pool_.media.write(draft.location, {bytes_of(header), draft.label, draft.value});
  } else if (pool_.media.write_bulk(draft.location, {bytes_of(header), draft.value}) &&
             extent.written_through_bytes == extent.length_bytes) {
    extent.written_through_bytes += draft.size_bytes();
  }
  extent.length_bytes += draft.size_bytes();
  appended_bytes_.store(appended_bytes() + draft.size_bytes(), std::memory_order_relaxed);
  extent.has_flush |= header.kind == RecordKind::kFlush;
}

bool Log::await_durable(uint64_t position, Waiter& waiter) {
  if (is_durable(position)) return true;
  pool_.health.check();
  if (group_commit_) {
    group_commit_->request(waiter.shared_from_this());
    return false;
  }
  sync();
  return true;
}

void Log::sync() { sync(Finish::kNone); }
void Log::seal() { sync(Finish::kSeal); }

void Log::sync(Finish finish) {
  const std::lock_guard sync_lock(sync_mutex_);
  std::unique_lock append_lock(append_lock_);
  snapshot_ = extents_;
  const uint64_t position = tail_;
  // A segment opened during a seal would name a predecessor that may be collected before anything
  // vouches for the link.
  if (finish != Finish::kSeal) append_lock.unlock();
  if (snapshot_.empty()) return;

  const size_t sealed_count = snapshot_.size() - (finish == Finish::kSeal ? 0 : 1);
  pool_.health.guard([&] {
    persist_snapshot();
    // Before anyone is told, so that recovery never takes damage to their write for a torn one.
    if (sealed_count > 0 || position != durable_) store_progress(sealed_count);
    durable_.store(position, std::memory_order_release);
    if (sealed_count > 0) persist_headers();
  });
  if (sealed_count == 0) return;

  if (!append_lock.owns_lock()) append_lock.lock();
  for (const Extent& extent : std::span(extents_).first(sealed_count)) {
    extent.segment->pending_log = nullptr;
    extent.segment->state = Segment::State::kSealed;
  }
  extents_.erase(extents_.begin(), extents_.begin() + sealed_count);
}

void Log::persist_snapshot() {
  for (const Extent& extent : snapshot_) {
    const uint64_t start = extent.segment->log_position;
    const uint64_t from =
        std::max<uint64_t>(durable_, start + extent.written_through_bytes) - start;
    if (from >= extent.length_bytes) continue;
    pool_.media.persist(extent.segment->start + from, extent.length_bytes - from);
  }
}

void Log::store_progress(size_t sealed_count) {
  for (size_t index = 0; index < snapshot_.size(); ++index) {
    const Extent& extent = snapshot_[index];
    pool_.segments.store_progress(*extent.segment,
                                  {extent.length_bytes, index < sealed_count, extent.has_flush});
    pool_.ledger.note_progress(*extent.segment);
  }
}

// Once a sealed segment is collected, only its successor's own word shows that the chain held.
void Log::persist_headers() {
  for (const Extent& extent : snapshot_)
    pool_.segments.persist_header(*extent.segment);
}

}  // namespace nearstore

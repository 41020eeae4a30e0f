#include "store/blobs/blob.h"

#include <algorithm>
#include <array>
#include <mutex>

#include "store/blobs/blob_table.h"
#include "system/clock.h"

namespace nearstore {

Blob::Blob(BlobTable& table, uint64_t id, Account& account)
    : table_(table), id_(id), account_(account) {
  touch();
}

Blob::~Blob() {
  revoke();
  table_.forget(id_);
}

void Blob::touch() { last_used_ns_.store(monotonic_ns(), std::memory_order_relaxed); }

void Blob::check_not_revoked() const {
  if (is_revoked_) throw BlobTable::revoked();
}

void Blob::read(const Range& range, const Visit& visit) {
  touch();
  const std::shared_lock lock(mutex_);
  check_not_revoked();
  const uint64_t fault_count = table_.pool().media.fault_count();
  std::array<std::string_view, kMaxPieces> pieces;
  size_t count = 0;
  for (uint64_t at = range.offset; at < range.end_offset && count < pieces.size(); ++count) {
    pieces[count] = bytes_from(at).substr(0, range.end_offset - at);
    at += pieces[count].size();
  }
  visit(std::span(pieces).first(count));
  // A chunk may have turned to zeros between its checksum and its copy.
  if (table_.pool().media.fault_count() != fault_count) throw Refusal::damaged();
}

std::string_view Blob::bytes_from(uint64_t offset) {
  const Chunk& chunk = chunks_.at(offset / kChunkBytes);
  table_.pool().media.prefetch(chunk.location, chunk.record_bytes);
  const std::optional<Record> record = table_.pool().segments.record_at(chunk.location);
  const uint64_t chunk_bytes = std::min(kChunkBytes, size_bytes_ - (offset - offset % kChunkBytes));
  if (!record || record->header().value_bytes != chunk_bytes || !record->has_intact_value()) {
    mark_damaged();
    throw Refusal::damaged();
  }
  return record->unchecked_value().substr(offset % kChunkBytes);
}

void Blob::reserve(int64_t bytes) {
  touch();
  reserved_bytes_ += bytes;
}

void Blob::release_reserved() {
  const std::lock_guard lock(mutex_);
  table_.accounts().adjust(account_, -reserved_bytes_.exchange(0));
}

Log::Appended Blob::append_chunk(Log& log, std::string_view bytes) {
  touch();
  RecordDraft draft =
      RecordDraft::of({.sequence = id_,
                       .deadline_ms = static_cast<int64_t>(size_bytes_ / kChunkBytes),
                       .tenant_id = account_.tenant_id,
                       .kind = RecordKind::kChunk},
                      {}, bytes);
  // Held across the append, or the collector could meet the chunk and take it for garbage.
  const std::lock_guard lock(mutex_);
  check_not_revoked();
  const Log::Appended appended = log.append({&draft, 1});
  if (appended.position == 0) return appended;
  chunks_.push_back({draft.location, draft.size_bytes()});
  table_.pool().segments.add_live_bytes(draft.location, draft.size_bytes());
  size_bytes_ += bytes.size();
  reserved_bytes_ -= draft.size_bytes();
  log_ = &log;
  log_position_ = appended.position;
  return appended;
}

void Blob::restore_chunk(const Record& record, Location location) {
  const SegmentTable& segments = table_.pool().segments;
  const auto index = static_cast<uint64_t>(record.header().deadline_ms);
  const std::lock_guard lock(mutex_);
  if (chunks_.size() <= index) chunks_.resize(index + 1);
  Chunk& chunk = chunks_[index];
  if (chunk.location == 0) {
    size_bytes_ += record.header().value_bytes;
    table_.accounts().adjust(account_, record.size_bytes());
  } else if (segments.is_older(location, chunk.location)) {
    segments.add_live_bytes(chunk.location, -int64_t{chunk.record_bytes});
  } else {
    return;
  }
  chunk = {location, record.size_bytes()};
  segments.add_live_bytes(location, chunk.record_bytes);
}

bool Blob::is_whole(uint64_t expected_bytes) const {
  const std::shared_lock lock(mutex_);
  return size_bytes_ == expected_bytes &&
         chunks_.size() == (expected_bytes + kChunkBytes - 1) / kChunkBytes &&
         std::ranges::none_of(chunks_, [](const Chunk& chunk) { return chunk.location == 0; });
}

bool Blob::is_chunk_at(uint64_t index, Location location) const {
  return index < chunks_.size() && chunks_[index].location == location;
}

bool Blob::has_chunk_at(const Record& record, Location location) const {
  const std::shared_lock lock(mutex_);
  return is_chunk_at(record.header().deadline_ms, location);
}

bool Blob::move_chunk(const Record& record, Location from, Location to) {
  const auto index = static_cast<uint64_t>(record.header().deadline_ms);
  const std::lock_guard lock(mutex_);
  if (!is_chunk_at(index, from)) return false;
  chunks_[index].location = to;
  return true;
}

void Blob::revoke() {
  const std::lock_guard lock(mutex_);
  int64_t freed_bytes = 0;
  for (const Chunk& chunk : chunks_) {
    if (chunk.location == 0) continue;
    table_.pool().segments.add_live_bytes(chunk.location, -int64_t{chunk.record_bytes});
    freed_bytes += chunk.record_bytes;
  }
  table_.accounts().adjust(account_, -reserved_bytes_.exchange(0));
  table_.accounts().pool_bytes.adjust(-freed_bytes);
  if (is_in_quota_) account_.bytes.adjust(-freed_bytes);
  chunks_.clear();
  is_revoked_ = true;
}

}  // namespace nearstore

#include "store/format/record.h"

#include "store/errors/refusal.h"
#include "system/bytes.h"
#include "system/crc32c.h"

namespace nearstore {
namespace {

constexpr size_t kChecksumBytes = sizeof(RecordHeader::head_crc);

// A checksum shows that these are the bytes that were written, and not that they make sense.
bool is_possible(const Record& record) {
  const RecordHeader& header = record.header();
  // The upper half of the ids is for replicas.
  if (header.tenant_id >= 2 * kMaxTenants || header.scope > Scope::kShared) return false;
  if (header.key_bytes > kMaxKeyBytes || header.sequence > kMaxSequence) return false;
  const bool is_chunk = header.kind == RecordKind::kChunk;
  const auto chunk_index = static_cast<uint64_t>(header.deadline_ms);
  if (is_chunk && chunk_index >= kMaxValueBytes / kChunkBytes) return false;
  const bool is_flush = header.kind == RecordKind::kFlush;
  if (is_flush && (header.deadline_ms < 0 || header.deadline_ms > kShardCount)) return false;
  // Zero is no sequence number. Only the chunk with which a salvage fills a gap has it.
  return header.sequence == 0 ? is_chunk : record.size_bytes() <= kMaxRecordBytes;
}

}  // namespace

uint32_t head_checksum(const RecordHeader& header, std::string_view label, uint32_t checksum_seed) {
  return crc32c(label, crc32c(bytes_of(header).substr(kChecksumBytes), checksum_seed));
}

std::optional<Record> Record::parse(std::string_view bytes, uint32_t checksum_seed) {
  if (bytes.size() < sizeof(RecordHeader)) return std::nullopt;
  const Record record(reinterpret_cast<const RecordHeader*>(bytes.data()));
  const RecordHeader& header = record.header();
  const uint64_t head_bytes = sizeof(RecordHeader) + header.key_bytes + header.kept_version_bytes();
  if (head_bytes + header.value_bytes > bytes.size()) return std::nullopt;
  if (header.kind < RecordKind::kPut || header.kind > RecordKind::kStub) return std::nullopt;
  const std::string_view head = bytes.substr(kChecksumBytes, head_bytes - kChecksumBytes);
  if (crc32c(head, checksum_seed) != header.head_crc || !is_possible(record)) return std::nullopt;
  return record;
}

bool Record::has_intact_value() const { return crc32c(unchecked_value()) == header_->value_crc; }

std::string_view Record::value() const {
  if (!has_intact_value()) throw Refusal::damaged();
  return unchecked_value();
}

RecordDraft RecordDraft::of(RecordHeader header, std::string_view label, std::string_view value) {
  header.key_bytes = static_cast<uint16_t>(label.size() - header.kept_version_bytes());
  header.value_bytes = static_cast<uint32_t>(value.size());
  header.value_crc = crc32c(value);
  return {header, label, value};
}

RecordDraft RecordDraft::copy_of(const Record& record) {
  return {record.header(), record.label(), record.unchecked_value()};
}

}  // namespace nearstore

#pragma once

#include <array>
#include <cstdint>
#include <optional>
#include <string_view>

#include "store/format/limits.h"

namespace nearstore {

// Where a record starts, as an offset in the pool. Never zero.
using Location = uint64_t;

enum class Scope : uint8_t { kNode = 0, kShared = 1 };
constexpr int kScopeCount = 2;

enum class RecordKind : uint8_t {
  kPut = 1,
  // A put whose value names blobs.
  kManifest = 2,
  kTombstone = 3,
  kChunk = 4,
  // Deletes every older record of its tenant and scope, or of one shard of those.
  kFlush = 5,
  // A put whose value is on a slower tier.
  kStub = 6,
};

// As stored; docs/internals/format.md specifies it.
struct RecordHeader {
  // The next record of the log belongs to the same atomic group.
  static constexpr uint8_t kContinues = 1;
  // The key's version is not the sequence, and follows the key: in a replica, or after a move.
  static constexpr uint8_t kKeepsVersion = 2;

  uint32_t kept_version_bytes() const { return (flags & kKeepsVersion) != 0 ? 8 : 0; }
  // Of a flush. Empty if it covers them all.
  std::optional<uint32_t> flushed_shard() const {
    if (deadline_ms == 0) return std::nullopt;
    return static_cast<uint32_t>(deadline_ms - 1);
  }

  uint32_t head_crc = 0;
  uint32_t value_crc = 0;
  // The key's version. In a chunk, the id of its blob.
  uint64_t sequence = 0;
  // Unix time, or zero for never. In a chunk, its index in the blob. In a flush of one shard, one
  // more than the shard's number.
  int64_t deadline_ms = 0;
  uint32_t tenant_id = 0;
  uint32_t value_bytes = 0;
  uint16_t key_bytes = 0;
  RecordKind kind = RecordKind::kPut;
  uint8_t flags = 0;
  Scope scope = Scope::kNode;
  std::array<uint8_t, 3> reserved = {};
};
static_assert(sizeof(RecordHeader) == 40);

constexpr uint32_t record_bytes(uint64_t key_bytes, uint64_t value_bytes) {
  return static_cast<uint32_t>((sizeof(RecordHeader) + key_bytes + value_bytes + 7) / 8 * 8);
}

// What a blob of this size takes in the pool.
constexpr int64_t blob_bytes(uint64_t size_bytes) {
  const uint64_t rest_bytes = size_bytes % kChunkBytes;
  return static_cast<int64_t>(size_bytes / kChunkBytes * record_bytes(0, kChunkBytes) +
                              (rest_bytes == 0 ? 0 : record_bytes(0, rest_bytes)));
}

// A record in the mapping whose header and key have passed their checksum.
class Record {
 public:
  // `bytes` runs from the record's start to the end of what may belong to it.
  static std::optional<Record> parse(std::string_view bytes, uint32_t checksum_seed);

  const RecordHeader& header() const { return *header_; }
  RecordKind kind() const { return header_->kind; }
  bool is_put() const {
    return kind() == RecordKind::kPut || kind() == RecordKind::kManifest ||
           kind() == RecordKind::kStub;
  }
  uint64_t version() const {
    return header_->kept_version_bytes() == 0 ? header_->sequence
                                              : from_bytes<uint64_t>(key().end());
  }
  uint32_t size_bytes() const { return record_bytes(label().size(), header_->value_bytes); }
  std::string_view key() const {
    return {reinterpret_cast<const char*>(header_ + 1), header_->key_bytes};
  }
  // The key, with the version if it keeps one.
  std::string_view label() const {
    return {key().data(), key().size() + header_->kept_version_bytes()};
  }
  std::string_view unchecked_value() const { return {label().end(), header_->value_bytes}; }
  bool has_intact_value() const;
  // Throws a Refusal if the value is damaged.
  std::string_view value() const;

 private:
  explicit Record(const RecordHeader* header) : header_(header) {}

  const RecordHeader* header_;
};

// A record on its way to a log, which fills in the group flag, the head checksum and the location.
struct RecordDraft {
  // Fills in the lengths and the value's checksum.
  static RecordDraft of(RecordHeader header, std::string_view label, std::string_view value);
  // Keeps the value's checksum, so that a copy of damaged bytes is still known to be damaged.
  static RecordDraft copy_of(const Record& record);

  uint32_t size_bytes() const { return record_bytes(label.size(), value.size()); }

  RecordHeader header;
  std::string_view label;
  std::string_view value;
  Location location = 0;
};

uint32_t head_checksum(const RecordHeader& header, std::string_view label, uint32_t checksum_seed);

}  // namespace nearstore

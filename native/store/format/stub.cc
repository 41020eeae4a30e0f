#include "store/format/stub.h"

#include "system/bytes.h"

namespace nearstore {
namespace {

struct Head {
  uint32_t value_bytes;
  uint32_t tier_id : 8;
  uint32_t nonce : 24;
};
static_assert(sizeof(Head) == 8);

// In units.
struct PackedExtent {
  uint64_t offset : 38;
  uint64_t length : 26;
};
static_assert(sizeof(PackedExtent) == 8);

// Of a manifest with one blob and no tail.
constexpr uint64_t kPlainManifestBytes = 24;

bool has_possible_extents(const Stub& stub) {
  uint64_t size_bytes = 0;
  for (const TierExtent& extent : stub.extents) {
    if (extent.offset < kFirstTierOffset) return false;
    size_bytes += extent.size_bytes;
  }
  return stub.value_bytes <= kMaxValueBytes && size_bytes == Stub::stored_bytes(stub.value_bytes);
}

}  // namespace

std::optional<Stub> Stub::of(const Record& record) {
  if (record.kind() != RecordKind::kStub || !record.has_intact_value()) return std::nullopt;
  std::string_view bytes = record.unchecked_value();
  if (bytes.size() < sizeof(Head) + sizeof(PackedExtent)) return std::nullopt;
  const auto head = from_bytes<Head>(bytes);
  Stub stub{head.value_bytes, static_cast<uint8_t>(head.tier_id), head.nonce};
  for (bytes.remove_prefix(sizeof(Head)); bytes.size() >= sizeof(PackedExtent);
       bytes.remove_prefix(sizeof(PackedExtent))) {
    const auto packed = from_bytes<PackedExtent>(bytes);
    stub.extents.push_back({uint64_t{packed.offset} * TierExtent::kUnitBytes,
                            uint64_t{packed.length} * TierExtent::kUnitBytes});
  }
  if (!has_possible_extents(stub)) return std::nullopt;
  return stub;
}

uint64_t Stub::stored_bytes(uint64_t value_bytes) {
  const uint64_t chunks = (value_bytes + kChunkBytes - 1) / kChunkBytes;
  const uint64_t bytes = value_bytes + chunks * kChecksumBytes;
  return (bytes + TierExtent::kUnitBytes - 1) / TierExtent::kUnitBytes * TierExtent::kUnitBytes;
}

std::string Stub::encode() const {
  std::string bytes(bytes_of(Head{value_bytes, tier_id, nonce}));
  for (const TierExtent& extent : extents) {
    bytes += bytes_of(PackedExtent{extent.offset / TierExtent::kUnitBytes,
                                   extent.size_bytes / TierExtent::kUnitBytes});
  }
  return bytes;
}

int64_t quota_bytes_of(const Record& record) {
  if (record.kind() == RecordKind::kStub) {
    if (const std::optional<Stub> stub = Stub::of(record)) {
      return quota_bytes_of(record.key().size(), *stub);
    }
  }
  return record_bytes(record.key().size(), record.header().value_bytes);
}

int64_t quota_bytes_of(uint64_t key_bytes, const Stub& stub) {
  if (stub.value_bytes <= kChunkBytes) return record_bytes(key_bytes, stub.value_bytes);
  return record_bytes(key_bytes, kPlainManifestBytes) + blob_bytes(stub.value_bytes);
}

}  // namespace nearstore

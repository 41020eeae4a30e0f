#include "store/format/manifest.h"

#include "system/bytes.h"

namespace nearstore {

static_assert(record_bytes(kMaxKeyBytes, sizeof(uint64_t) + kChunkBytes +
                                             kMaxBlobsPerValue * sizeof(Manifest::Part)) <=
              kMaxRecordBytes);

std::optional<Manifest> Manifest::of(const Record& record) {
  if (record.kind() != RecordKind::kManifest || !record.has_intact_value()) return std::nullopt;
  std::string_view bytes = record.unchecked_value();
  if (bytes.size() < sizeof(uint64_t)) return std::nullopt;
  const auto count = from_bytes<uint64_t>(bytes);
  bytes.remove_prefix(sizeof(count));
  if (count > bytes.size() / sizeof(Part)) return std::nullopt;
  Manifest manifest;
  manifest.tail_ = bytes.substr(count * sizeof(Part));
  manifest.value_bytes_ = manifest.tail_.size();
  for (; manifest.parts_.size() < count; bytes.remove_prefix(sizeof(Part))) {
    const Part& part = manifest.parts_.emplace_back(from_bytes<Part>(bytes));
    if (part.size_bytes > kMaxValueBytes - manifest.value_bytes_) return std::nullopt;
    manifest.value_bytes_ += part.size_bytes;
  }
  return manifest;
}

uint64_t value_bytes_of(const Record& record) {
  if (record.kind() == RecordKind::kPut) return record.header().value_bytes;
  const std::optional<Manifest> manifest = Manifest::of(record);
  return manifest ? manifest->value_bytes() : 0;
}

}  // namespace nearstore

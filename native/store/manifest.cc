#include "store/manifest.h"

namespace nearstore {

static_assert(record_bytes(kMaxKeyBytes, sizeof(uint64_t) + kChunkBytes +
                                             kMaxBlobsPerValue * sizeof(Manifest::Part)) <=
              kMaxRecordBytes);

std::string Manifest::encode(const Value& value) {
  std::string bytes(bytes_of(uint64_t{value.blobs.size()}));
  for (const BlobRef& blob : value.blobs)
    bytes += bytes_of(Part{blob->id(), blob->size_bytes()});
  bytes += value.tail;
  return bytes;
}

std::vector<BlobRef> Manifest::blobs_of(const Record& record, const BlobTable& table) {
  std::vector<BlobRef> blobs;
  if (record.kind() != RecordKind::kManifest || !record.has_intact_value()) return blobs;
  const Manifest manifest(record.unchecked_value());
  for (const Part& part : manifest.parts()) {
    if (BlobRef blob = table.find(part.blob_id)) blobs.push_back(std::move(blob));
  }
  return blobs;
}

Manifest::Manifest(std::string_view bytes) {
  if (bytes.size() < sizeof(uint64_t)) throw Refusal::damaged();
  const auto count = from_bytes<uint64_t>(bytes);
  bytes.remove_prefix(sizeof(count));
  if (count > bytes.size() / sizeof(Part)) throw Refusal::damaged();
  for (; parts_.size() < count; bytes.remove_prefix(sizeof(Part))) {
    parts_.push_back(from_bytes<Part>(bytes));
  }
  tail_ = bytes;
}

uint64_t value_bytes_of(const Record& record) {
  if (record.kind() == RecordKind::kPut) return record.header().value_bytes;
  if (record.kind() != RecordKind::kManifest || !record.has_intact_value()) return 0;
  const Manifest manifest(record.unchecked_value());
  uint64_t size_bytes = manifest.tail().size();
  for (const Manifest::Part& part : manifest.parts())
    size_bytes += part.size_bytes;
  return size_bytes;
}

}  // namespace nearstore

#include "store/value.h"

#include <algorithm>

#include "store/format/manifest.h"

namespace nearstore {

Value Value::of(const Record& record, const BlobTable& table) {
  if (record.kind() == RecordKind::kPut) return {{}, record.value()};
  const std::optional<Manifest> manifest = Manifest::of(record);
  if (!manifest) throw Refusal::damaged();
  Value value{{}, manifest->tail()};
  for (const Manifest::Part& part : manifest->parts()) {
    BlobRef blob = table.find(part.blob_id);
    if (!blob || blob->is_damaged()) throw Refusal::damaged();
    blob->touch();
    value.blobs.push_back(std::move(blob));
  }
  return value;
}

void Value::read(uint64_t offset, uint64_t size_bytes,
                 const std::function<void(std::string_view)>& visit) const {
  const std::function<void(std::string_view)> take = [&](std::string_view bytes) {
    bytes = bytes.substr(0, size_bytes);
    offset += bytes.size();
    size_bytes -= bytes.size();
    visit(bytes);
  };
  while (cold && size_bytes > 0)
    cold->read_chunk(offset, take);
  if (cold) return;
  for (const BlobRef& blob : blobs) {
    while (size_bytes > 0 && offset < blob->size_bytes())
      blob->read_chunk(offset, take);
    if (size_bytes == 0) return;
    offset -= blob->size_bytes();
  }
  take(tail.substr(offset));
}

void Value::copy_to(char* target, uint64_t offset, uint64_t size_bytes) const {
  read(offset, size_bytes,
       [&](std::string_view bytes) { target = std::copy(bytes.begin(), bytes.end(), target); });
}

bool Value::equals(const Value& other) const {
  if (blobs.empty() && other.blobs.empty() && !cold && !other.cold) return tail == other.tail;
  const uint64_t size = size_bytes();
  if (size != other.size_bytes()) return false;
  std::string mine;
  std::string theirs;
  for (uint64_t offset = 0; offset < size && mine == theirs; offset += kChunkBytes) {
    mine.resize(std::min(kChunkBytes, size - offset));
    theirs.resize(mine.size());
    copy_to(mine.data(), offset, mine.size());
    other.copy_to(theirs.data(), offset, theirs.size());
  }
  return mine == theirs;
}

std::string Value::encode_manifest() const {
  std::string bytes(bytes_of(uint64_t{blobs.size()}));
  for (const BlobRef& blob : blobs)
    bytes += bytes_of(Manifest::Part{blob->id(), blob->size_bytes()});
  bytes += tail;
  return bytes;
}

std::vector<BlobRef> blobs_of(const Record& record, const BlobTable& table) {
  std::vector<BlobRef> blobs;
  const std::optional<Manifest> manifest = Manifest::of(record);
  if (!manifest) return blobs;
  for (const Manifest::Part& part : manifest->parts()) {
    if (BlobRef blob = table.find(part.blob_id)) blobs.push_back(std::move(blob));
  }
  return blobs;
}

}  // namespace nearstore

#include "shared/replica/retry_entry.h"

#include <utility>

namespace nearstore::shared::replication {

RetryEntry RetryEntry::decode(std::string_view bytes) {
  FieldReader fields(bytes);
  RetryEntry entry;
  entry.used_ms = static_cast<int64_t>(fields.number(INT64_MAX));
  entry.replies_ = fields.rest();
  entry.visit([&](uint64_t request, std::string_view) { entry.highest_request_ = request; });
  return entry;
}

std::string RetryEntry::encode() const {
  std::string bytes;
  FieldWriter(bytes).number(used_ms).raw(kept());
  return bytes;
}

size_t RetryEntry::size_bytes_after(uint64_t acknowledged_through) const {
  if (acknowledged_through >= highest_request_) return 0;
  for (FieldReader fields(kept());; fields.text()) {
    const size_t size_bytes = fields.rest().size();
    if (fields.number() > acknowledged_through) return size_bytes;
  }
}

void RetryEntry::add(uint64_t request, uint64_t acknowledged_through, std::string_view reply) {
  start_ = replies_.size() - size_bytes_after(acknowledged_through);
  if (start_ > replies_.size() / 2) {
    replies_.erase(0, std::exchange(start_, 0));
    if (replies_.capacity() > 4 * kKiB + 4 * replies_.size()) replies_.shrink_to_fit();
  }
  FieldWriter(replies_).number(request).text(reply);
  highest_request_ = request;
}

}  // namespace nearstore::shared::replication
